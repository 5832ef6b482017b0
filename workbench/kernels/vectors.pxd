cdef void product(
    const double* rows, Py_ssize_t width, const double* weights, Py_ssize_t count, double* result
) noexcept nogil


cdef class Matrix:
    cdef readonly Py_ssize_t height, count
    # A padded row of this width for each column of the matrix.
    cdef Py_ssize_t width
    cdef double* columns


cdef class Factors:
    cdef readonly Py_ssize_t size, terms
    cdef Py_ssize_t _order, _width
    cdef double* _columns
    cdef double* _work
    cdef Py_ssize_t* _pivots

    cdef bint factor(self) noexcept
    cdef void solve(self, double* rows, Py_ssize_t stride) noexcept
