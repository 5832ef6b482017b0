# Double-double arithmetic: a pair stands for the sum hi + lo, where |lo| is below an ulp of hi.

cimport numpy as cnp
from libc.math cimport fma


cdef struct Pair:
    double hi, lo


cdef class Extended:
    cdef Pair pair
    cdef long long exponent


cdef Extended extended(value)
cdef Pair plain(Extended x) noexcept
cdef Pair power(Extended base, Pair exponent) noexcept
cdef Pair exp(Pair x) noexcept
cdef cnp.ndarray new_pairs(Py_ssize_t rows, Py_ssize_t columns)
cdef cnp.ndarray transposed(cnp.ndarray pairs)
cdef cnp.ndarray floats(cnp.ndarray pairs)
cdef cnp.ndarray matrix_product(cnp.ndarray a, cnp.ndarray b)
cdef cnp.ndarray to_pairs(values, int dimensions)
cdef cnp.ndarray from_pairs(cnp.ndarray pairs)


cdef inline Pair* entries(cnp.ndarray pairs) noexcept:
    return <Pair*> cnp.PyArray_DATA(pairs)


cdef inline Pair exact(double x) noexcept nogil:
    return Pair(x, 0)


cdef inline Pair normalised(double large, double small) noexcept nogil:
    cdef double hi = large + small
    return Pair(hi, small - (hi - large))


cdef inline Pair loose_sum(Pair x, Pair y) noexcept nogil:
    """The rounded sum of the high parts, and all the rest."""
    cdef double hi = x.hi + y.hi
    cdef double share = hi - x.hi
    return Pair(hi, ((x.hi - (hi - share)) + (y.hi - share)) + (x.lo + y.lo))


cdef inline Pair loose_product(Pair x, Pair y) noexcept nogil:
    cdef double hi = x.hi * y.hi
    return Pair(hi, fma(x.hi, y.hi, -hi) + (x.hi * y.lo + x.lo * y.hi))


cdef inline Pair add(Pair x, Pair y) noexcept nogil:
    x = loose_sum(x, y)
    return normalised(x.hi, x.lo)


cdef inline Pair subtract(Pair x, Pair y) noexcept nogil:
    return add(x, Pair(-y.hi, -y.lo))


cdef inline Pair multiply(Pair x, Pair y) noexcept nogil:
    x = loose_product(x, y)
    return normalised(x.hi, x.lo)


cdef inline Pair divide(Pair x, Pair y) noexcept nogil:
    cdef double hi = x.hi / y.hi
    return normalised(hi, (fma(-hi, y.hi, x.hi) + (x.lo - hi * y.lo)) / y.hi)
