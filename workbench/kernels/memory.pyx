"""The exponential memory of a small system. Its NumPy form is in ``solver/memories``."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free
from libc.math cimport pow
from libc.string cimport memcpy

from workbench.kernels.arrays cimport columns, indices, load, load_vector, padded, zeros
from workbench.kernels.vectors cimport Matrix, product

cnp.import_array()

cdef enum:
    NEAR, FAR, ABSORPTION, LOSSES, WEIGHTS
    # A cache with this many tables is emptied. Each has up to about 15 KB.
    MOST_TABLES = 1024
    # Weights are made for a multiple of this many rates, so that one table serves most steps.
    WEIGHTS_AT_ONCE = 64


@cython.final
@cython.auto_pickle(False)
cdef class _Rows:
    """A padded row for each component."""

    cdef double* data
    cdef Py_ssize_t length, width

    def __cinit__(self, Py_ssize_t count, Py_ssize_t length):
        self.length, self.width = length, padded(length)
        self.data = zeros(count * self.width)

    def __dealloc__(self):
        PyMem_Free(self.data)


@cython.final
@cython.auto_pickle(False)
cdef class Sum:
    """For the components of one order.

    ``tables`` has a pair for each of ``near``, ``far``, ``absorption``, ``losses`` and ``weights``:
    that function of the NumPy form, for this order, and a dict that keeps what it returns.
    """

    cdef Py_ssize_t* _components
    cdef Py_ssize_t _count
    cdef double _alpha, _gamma_of_alpha, _unit, _length
    cdef tuple _tables
    cdef _Rows _state, _weighted, _latest

    def __cinit__(
        self, double unit, components, double alpha, double gamma_of_alpha, tuple tables not None
    ):
        if len(tables) != WEIGHTS + 1:
            raise ValueError("The memory needs five kinds of table.")
        self._count, self._components = len(components), indices(components)
        self._alpha, self._gamma_of_alpha, self._unit = alpha, gamma_of_alpha, unit
        self._tables = tables

    def __dealloc__(self):
        PyMem_Free(self._components)

    cdef Matrix _table(
        self, int kind, tuple arguments, bint is_kept, Py_ssize_t height, Py_ssize_t count
    ):
        cdef dict cache
        make, cache = self._tables[kind]
        cdef Matrix table = cache.get(arguments) if is_kept else None
        if table is None:
            made = make(*arguments)
            table = Matrix(made if made.ndim == 2 else made[:, None])
            if len(cache) >= MOST_TABLES:
                cache.clear()
            if is_kept:
                cache[arguments] = table
        if table.count != count or height not in (-1, table.height):
            raise ValueError("A table of the memory has the wrong shape.")
        return table

    cdef int _add_piece(self, double h, Matrix connection, _Rows gamma) except -1:
        """``gamma`` has a row for every component of the system."""
        cdef Py_ssize_t i, terms = gamma.length
        if connection is not None and connection.count != terms:
            raise ValueError(f"The kernel needs {connection.count} terms, not {terms}.")
        cdef _Rows series = _Rows(self._count, terms if connection is None else connection.height)
        cdef double *own
        cdef double *row
        for i in range(self._count):
            own = gamma.data + self._components[i] * gamma.width
            row = series.data + i * series.width
            if connection is None:
                memcpy(row, own, terms * sizeof(double))
            else:
                product(connection.columns, connection.width, own, terms, row)
        return self._add(h, series)

    cdef int _add(self, double h, _Rows series) except -1:
        cdef Matrix losses, absorption, weights
        cdef _Rows state, latest = self._latest
        cdef Py_ssize_t i, j, modes, rates, count = self._count
        cdef double* row
        cdef double power = pow(self._unit, self._alpha)
        if latest is not None:
            losses = self._table(LOSSES, (h / self._unit,), True, -1, 1)
            modes = losses.height
            absorption = self._table(
                ABSORPTION, (self._length / self._unit, modes, latest.length), True, modes,
                latest.length,
            )
            rates = (modes + WEIGHTS_AT_ONCE - 1) // WEIGHTS_AT_ONCE * WEIGHTS_AT_ONCE
            weights = self._table(WEIGHTS, (rates,), True, rates, 1)
            state, self._weighted = _Rows(count, modes), _Rows(count, modes)
            for i in range(count):
                row = state.data + i * state.width
                product(
                    absorption.columns, absorption.width, latest.data + i * latest.width,
                    latest.length, row,
                )
                for j in range(0 if self._state is None else min(modes, self._state.length)):
                    row[j] += self._state.data[i * self._state.width + j]
                for j in range(modes):
                    row[j] += row[j] * losses.columns[j]
                    self._weighted.data[i * state.width + j] = row[j] * (weights.columns[j] * power)
            self._state = state
        self._length, self._latest = h, series
        return 0

    cdef int _at(self, double h, points, bint is_kept, _Rows history, double* work) except -1:
        """Add the sum to this order's rows of the history."""
        cdef _Rows latest = self._latest, weighted = self._weighted
        if latest is None:
            return 0
        cdef Matrix near, far = None
        cdef Py_ssize_t i, j, height = history.length
        cdef double weight = pow(self._length, self._alpha) / self._gamma_of_alpha
        cdef double* row
        near = self._table(
            NEAR, (points, h / self._length, latest.length), is_kept, height, latest.length
        )
        if weighted is not None:
            far = self._table(
                FAR, (points, h / self._unit, weighted.length), is_kept, height, weighted.length
            )
        for i in range(self._count):
            row = history.data + self._components[i] * history.width
            product(near.columns, near.width, latest.data + i * latest.width, latest.length, row)
            if far is not None:
                product(far.columns, far.width, weighted.data + i * weighted.width, far.count, work)
            for j in range(height):
                row[j] = row[j] * weight + (0 if far is None else work[j])
        return 0


@cython.final
@cython.auto_pickle(False)
cdef class Sums:
    """φ = y₀ + the sum of each order. A component that no sum has is of order 1."""

    cdef list _sums
    cdef Py_ssize_t _size
    cdef _Rows _base
    cdef list _ordinary

    def __cinit__(self, y0, sums):
        cdef Sum each
        cdef Py_ssize_t i
        self._sums, self._size = list(sums), len(y0)
        self._base = _Rows(1, self._size)
        load_vector(y0, self._size, self._base.data)
        ordinary = set(range(self._size))
        for each in self._sums:
            if each is None:
                raise TypeError("A sum is missing.")
            for i in range(each._count):
                ordinary.remove(each._components[i])  # a KeyError, if it is out of range or taken
        self._ordinary = list(ordinary)

    def add(self, double h, list pieces not None, gamma, values):
        """Take a step. ``pieces`` has for each sum its family's: their lengths and connections."""
        cdef Py_ssize_t i, count = len(values)
        cdef _Rows ends, rows = _Rows(self._size, len(gamma))
        cdef double length
        if not count or len(pieces) != len(self._sums):
            raise ValueError("A step needs its end value, and pieces for each sum.")
        if self._ordinary:
            ends = _Rows(self._size, count)
            load(values, count, self._size, ends.data, ends.width)
            for i in self._ordinary:
                self._base.data[i] = ends.data[i * ends.width + count - 1]
        load(gamma, rows.length, self._size, rows.data, rows.width)
        for i in range(len(self._sums)):
            for length, connection in pieces[i]:
                (<Sum>self._sums[i])._add_piece(h * length, connection, rows)

    def jump(self, before, after):
        """Take the states on both sides of an event."""
        cdef Py_ssize_t i
        cdef _Rows sides = _Rows(2, self._size)
        load_vector(before, self._size, sides.data)
        load_vector(after, self._size, sides.data + sides.width)
        for i in range(self._size):
            self._base.data[i] = sides.data[sides.width + i] + (self._base.data[i] - sides.data[i])
        for i in self._ordinary:
            self._base.data[i] = sides.data[sides.width + i]

    def history(self, double h, points):
        cdef Py_ssize_t i, j, count = len(points.values), size = self._size
        cdef _Rows rows = _Rows(size + 1, count)
        cdef bint is_kept = points.recurring
        cdef Sum each
        for each in self._sums:
            each._at(h, points, is_kept, rows, rows.data + size * rows.width)
        for i in range(size):
            for j in range(count):
                rows.data[i * rows.width + j] += self._base.data[i]
        return columns(rows.data, rows.width, count, size)
