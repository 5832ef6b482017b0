/* WORKBENCH_CLONES compiles a function twice: for any x86-64, and with vector instructions and
   fused multiply-adds. The loader picks the clone that the processor can run. That takes GCC and
   glibc, and elsewhere there is one copy. Its callees are inlined, and so compiled along with it. */
#ifndef WORKBENCH_CLONES_H
#define WORKBENCH_CLONES_H

#include <stdlib.h> /* defines __GLIBC__ where it applies */

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 7
#if __GNUC__ >= 12
#define WORKBENCH_CLONES __attribute__((flatten, target_clones("arch=x86-64-v3", "default")))
#else
#define WORKBENCH_CLONES __attribute__((flatten, target_clones("fma", "default")))
#endif
#define WORKBENCH_VECTOR_BYTES 32
#elif defined(__GNUC__)
#define WORKBENCH_CLONES __attribute__((flatten))
#define WORKBENCH_VECTOR_BYTES 16
#else
#define WORKBENCH_CLONES
#endif

/* Neighbouring numbers at any address, where the compiler has such a type. Left to itself, it may
   put other numbers side by side, and spend its time on shuffling them. */
#ifdef WORKBENCH_VECTOR_BYTES
typedef double WorkbenchVector
    __attribute__((vector_size(WORKBENCH_VECTOR_BYTES), aligned(8), may_alias));
#else
typedef double WorkbenchVector;
#endif

#endif
