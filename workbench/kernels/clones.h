/* WORKBENCH_CLONES compiles a function twice: for any x86-64, and with vector instructions and
   fused multiply-adds. The loader picks the clone that the processor can run. That takes GCC and
   glibc, and elsewhere the macro is empty. A clone's inlined callees are compiled along with it. */
#ifndef WORKBENCH_CLONES_H
#define WORKBENCH_CLONES_H

#include <stdlib.h> /* defines __GLIBC__ where it applies */

#if !defined(__x86_64__) || !defined(__GLIBC__) || !defined(__GNUC__) || defined(__clang__)
#define WORKBENCH_CLONES
#elif __GNUC__ >= 12
#define WORKBENCH_CLONES __attribute__((target_clones("arch=x86-64-v3", "default")))
#elif __GNUC__ >= 7
#define WORKBENCH_CLONES __attribute__((target_clones("fma", "default")))
#else
#define WORKBENCH_CLONES
#endif

#endif
