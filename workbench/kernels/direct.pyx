"""What the direct sum does on each step of a geometric mesh. The NumPy form has the same name."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free

from workbench.kernels.arrays cimport checked, load, padded, zeros
from workbench.kernels.vectors cimport Matrix, product

cnp.import_array()


@cython.final
@cython.auto_pickle(False)
cdef class Series:
    cdef double[:, :, ::1] _rows
    cdef Py_ssize_t _size, _s, _young
    cdef Matrix _connection, _blocks
    cdef object _given_blocks
    cdef double* _work

    def __cinit__(self, double[:, :, ::1] rows not None, connection, Py_ssize_t young):
        self._rows, self._size, self._s, self._young = rows, rows.shape[2], rows.shape[1], young
        if not 0 < young <= rows.shape[0]:
            raise ValueError(f"The kernel needs room for {young} steps.")
        if connection is not None:
            self._connection = Matrix(connection)
            if not self._connection.height == self._connection.count == self._s:
                raise ValueError(f"The kernel needs a connection of {self._s} rows and columns.")
        self._work = zeros(self._s * max(self._size, young) + padded(self._s))

    def __dealloc__(self):
        PyMem_Free(self._work)

    def store(self, Py_ssize_t place, gamma, double weight):
        cdef Py_ssize_t i, j, s = self._s
        cdef double* series
        cdef double* connected = self._work + self._size * s
        self._check(place)
        load(gamma, s, self._size, self._work, s)
        for i in range(self._size):
            series = self._work + i * s
            if self._connection is not None:
                product(self._connection.columns, self._connection.width, series, s, connected)
                series = connected
            for j in range(s):
                self._rows[place, j, i] = series[j] * weight

    def total(self, Py_ssize_t place, blocks not None, old, base):
        self._check(place)
        if blocks is not self._given_blocks:
            self._blocks, self._given_blocks = Matrix(blocks), blocks
        cdef Matrix matrix = self._blocks
        cdef Py_ssize_t i, j, n, size = self._size, young = self._young, height = matrix.height
        if matrix.count != self._s * young:
            raise ValueError(f"The kernel needs blocks of {self._s * young} columns.")
        cdef cnp.ndarray start = checked(base, size)
        cdef cnp.ndarray older = None if old is None else checked(old, height * size)
        cdef cnp.npy_intp[2] shape = [height, size]
        cdef cnp.ndarray total = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, False)
        cdef double* sums = zeros(matrix.width)
        for i in range(size):
            for n in range(young):
                for j in range(self._s):
                    self._work[n * self._s + j] = self._rows[place + n, j, i]
            product(matrix.columns, matrix.width, self._work, matrix.count, sums)
            for j in range(height):
                if older is not None:
                    sums[j] += (<double*>older.data)[j * size + i]
                (<double*>total.data)[j * size + i] = (<double*>start.data)[i] + sums[j]
        PyMem_Free(sums)
        return total

    cdef int _check(self, Py_ssize_t place) except -1:
        if not 0 <= place <= self._rows.shape[0] - self._young:
            raise ValueError(f"The kernel needs room for {self._young} steps from {place} on.")
        return 0
