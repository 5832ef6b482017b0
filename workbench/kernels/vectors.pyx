"""Products with small matrices, and their factorisation, without the cost of a call to BLAS."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free

from workbench.kernels.arrays cimport LANES, columns, combine, load, padded, zeros
from workbench.kernels.clones cimport cloned

cnp.import_array()


cdef void product(
    const double* rows, Py_ssize_t width, const double* weights, Py_ssize_t count, double* result
) noexcept nogil:
    _product(rows, width, weights, count, result)


cdef cloned _product(
    const double* rows, Py_ssize_t width, const double* weights, Py_ssize_t count, double* result
) noexcept nogil:
    combine(rows, width, weights, count, result)


@cython.final
@cython.auto_pickle(False)
cdef class Matrix:
    """A matrix in the form that ``product`` takes."""

    def __cinit__(self, matrix):
        self.height, self.count = matrix.shape
        self.width = padded(self.height)
        self.columns = zeros(self.width * self.count)
        load(matrix, self.height, self.count, self.columns, self.width)

    def __dealloc__(self):
        PyMem_Free(self.columns)


@cython.final
@cython.auto_pickle(False)
cdef class Factors:
    """LU with partial pivoting, for ``size`` components of so many ``terms`` each.

    A call solves for an array of shape (terms, size).
    """

    def __cinit__(self, Py_ssize_t size, Py_ssize_t terms):
        if not (0 < size <= 1 << 15 and 0 < terms <= 1 << 15):
            raise ValueError("The matrix is empty or too large.")
        self.size, self.terms, self._order = size, terms, size * terms
        self._width = padded(self._order)
        self._columns = zeros(self._width * (self._order + 1) + LANES)
        self._work = self._columns + self._width * self._order + LANES
        self._pivots = <Py_ssize_t*>zeros(self._order)

    def __dealloc__(self):
        PyMem_Free(self._columns)
        PyMem_Free(self._pivots)

    def __call__(self, right):
        load(right, self.terms, self.size, self._work, self.terms)
        _substitute(self._columns, self._width, self._order, self._pivots, self._work)
        return columns(self._work, self.terms, self.terms, self.size)

    cdef bint factor(self) noexcept:
        """False if the matrix is singular."""
        cdef bint is_regular = False
        _factor(self._columns, self._width, self._order, self._pivots, self._work, &is_regular)
        return is_regular

    cdef void solve(self, double* rows, Py_ssize_t stride) noexcept:
        """In place, for a row of each component."""
        cdef Py_ssize_t i, j, terms = self.terms
        for i in range(self.size):
            for j in range(terms):
                self._work[i * terms + j] = rows[i * stride + j]
        _substitute(self._columns, self._width, self._order, self._pivots, self._work)
        for i in range(self.size):
            for j in range(terms):
                rows[i * stride + j] = self._work[i * terms + j]


cdef inline void _subtract(
    double* target, const double* source, double factor, Py_ssize_t start, Py_ssize_t end
) noexcept nogil:
    # All lanes are read before any is written, so the compiler need not ask whether rows overlap.
    cdef double a, b, c, d
    while start < end:
        a = target[start] - factor * source[start]
        b = target[start + 1] - factor * source[start + 1]
        c = target[start + 2] - factor * source[start + 2]
        d = target[start + 3] - factor * source[start + 3]
        target[start], target[start + 1], target[start + 2], target[start + 3] = a, b, c, d
        start += LANES


cdef cloned _factor(
    double* matrix, Py_ssize_t width, Py_ssize_t order, Py_ssize_t* pivots, double* multipliers,
    bint* is_regular,
) noexcept nogil:
    """An exchange of rows leaves the earlier multipliers in place, as the substitution expects."""
    cdef Py_ssize_t i, j, pivot, start
    cdef double *column
    cdef double *other
    cdef double size, value
    for j in range(order):
        column, pivot, size = matrix + j * width, j, 0
        for i in range(j, order):
            if abs(column[i]) > size:
                pivot, size = i, abs(column[i])
        if size == 0:
            return
        pivots[j], value = pivot, 1 / column[pivot]
        column[pivot], column[j] = column[j], value
        # With zeros before them, the multipliers fill whole vectors.
        start = (j + 1) // LANES * LANES
        for i in range(start, j + 1):
            multipliers[i] = 0
        for i in range(j + 1, width):
            column[i] *= value
            multipliers[i] = column[i]
        for i in range(j + 1, order):
            other = matrix + i * width
            value = other[pivot]
            if pivot != j:
                other[pivot], other[j] = other[j], value
            if value != 0:
                _subtract(other, multipliers, value, start, width)
    is_regular[0] = True


cdef cloned _substitute(
    const double* matrix, Py_ssize_t width, Py_ssize_t order, const Py_ssize_t* pivots, double* x
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef const double* column
    cdef double value
    for j in range(order):
        value, column = x[pivots[j]], matrix + j * width
        x[pivots[j]], x[j] = x[j], value
        for i in range(j + 1, order):
            x[i] -= value * column[i]
    for j in reversed(range(order)):
        column = matrix + j * width
        x[j] = value = x[j] * column[j]
        for i in range(j):
            x[i] -= value * column[i]
