"""Products with small matrices, and their factorisation, without the cost of a call to BLAS."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free
from libc.string cimport memset

from workbench.kernels.arrays cimport LANES, columns, load, padded, zeros
from workbench.kernels.clones cimport Vector, cloned

cnp.import_array()

cdef enum:
    MOST_GROUPS = 8


cdef void product(
    const double* rows, Py_ssize_t width, const double* weights, Py_ssize_t count, double* result
) noexcept nogil:
    """result = Σ weights[j]·rows[j], for padded rows of that width."""
    _product(rows, width, weights, count, result)


cdef cloned _product(
    const double* rows, Py_ssize_t width, const double* weights, Py_ssize_t count, double* result
) noexcept nogil:
    cdef Py_ssize_t first = 0, groups
    # With its length as a constant, each block's sums stay in the processor's registers.
    while first < width:
        groups = min((width - first) // LANES, <Py_ssize_t>MOST_GROUPS)
        if groups == 1:
            _block(rows + first, width, weights, count, result + first, 1)
        elif groups == 2:
            _block(rows + first, width, weights, count, result + first, 2)
        elif groups == 3:
            _block(rows + first, width, weights, count, result + first, 3)
        elif groups == 4:
            _block(rows + first, width, weights, count, result + first, 4)
        elif groups == 5:
            _block(rows + first, width, weights, count, result + first, 5)
        elif groups == 6:
            _block(rows + first, width, weights, count, result + first, 6)
        elif groups == 7:
            _block(rows + first, width, weights, count, result + first, 7)
        else:
            _block(rows + first, width, weights, count, result + first, MOST_GROUPS)
        first += MOST_GROUPS * LANES


cdef inline void _block(
    const double* rows, Py_ssize_t width, const double* weights, Py_ssize_t count, double* result,
    Py_ssize_t groups,
) noexcept nogil:
    cdef Vector[MOST_GROUPS * LANES] sums
    cdef Py_ssize_t i, j, length = groups * LANES * sizeof(double) // sizeof(Vector)
    for i in range(length):
        memset(&sums[i], 0, sizeof(Vector))
    for j in range(count):
        for i in range(length):
            sums[i] += weights[j] * (<const Vector*>(rows + j * width))[i]
    for i in range(length):
        (<Vector*>result)[i] = sums[i]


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
    cdef Py_ssize_t i, length = (end - start) * sizeof(double) // sizeof(Vector)
    for i in range(length):
        (<Vector*>(target + start))[i] -= factor * (<const Vector*>(source + start))[i]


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
