"""The exponential memory of a small system. Its NumPy form is in ``solver/memories``."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free
from libc.math cimport pow
from libc.string cimport memcpy

import numpy as np

from workbench.kernels.arrays cimport columns, load, load_vector, padded, zeros
from workbench.kernels.vectors cimport Matrix, product

cnp.import_array()

cdef enum:
    # A cache with this many tables is emptied. Each has about 15 KB.
    MOST_TABLES = 2048
    NEAR, FAR, ABSORPTION, LOSSES, WEIGHTS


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

    ``tables`` has the functions ``near``, ``far``, ``absorption``, ``losses`` and ``weights`` of
    the NumPy form, for this order, and ``cache`` keeps what they return.
    """

    cdef Py_ssize_t[::1] _components
    cdef double _alpha, _gamma_of_alpha, _unit, _length
    cdef tuple _tables
    cdef dict _cache
    cdef _Rows _state, _weighted, _latest

    def __cinit__(
        self, components, double alpha, double gamma_of_alpha, double unit, tuple tables not None,
        dict cache not None,
    ):
        self._components = np.array(components, np.intp)
        self._alpha, self._gamma_of_alpha, self._unit = alpha, gamma_of_alpha, unit
        self._tables, self._cache = tables, cache

    def add_piece(self, double h, series):
        """``series`` has a column for each of this order's components."""
        cdef _Rows rows = _Rows(len(self._components), len(series))
        load(series, rows.length, len(self._components), rows.data, rows.width)
        self._add(h, rows)

    cdef Matrix _table(self, tuple key, bint is_kept, Py_ssize_t height, Py_ssize_t count):
        cdef Matrix table = self._cache.get(key) if is_kept else None
        if table is None:
            made = self._tables[key[0] - NEAR](*key[1:])
            table = Matrix(made.reshape(len(made), -1))
            if len(self._cache) >= MOST_TABLES:
                self._cache.clear()
            if is_kept:
                self._cache[key] = table
        if table.count != count or height not in (-1, table.height):
            raise ValueError("A table of the memory has the wrong shape.")
        return table

    cdef int _add(self, double h, _Rows series) except -1:
        cdef Matrix losses, absorption, weights
        cdef _Rows state, latest = self._latest
        cdef Py_ssize_t i, j, modes, count = len(self._components)
        cdef double* row
        cdef double power = pow(self._unit, self._alpha)
        if latest is not None:
            losses = self._table((LOSSES, h / self._unit), True, -1, 1)
            modes = losses.height
            absorption = self._table(
                (ABSORPTION, self._length / self._unit, modes, latest.length), True, modes,
                latest.length,
            )
            weights = self._table((WEIGHTS, modes), True, modes, 1)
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
            (NEAR, points, h / self._length, latest.length), is_kept, height, latest.length
        )
        if weighted is not None:
            far = self._table(
                (FAR, points, h / self._unit, weighted.length), is_kept, height, weighted.length
            )
        for i in range(len(self._components)):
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
    cdef Py_ssize_t[::1] _ordinary

    def __cinit__(self, y0, sums):
        cdef Sum each
        self._sums, self._size = list(sums), len(y0)
        self._base = _Rows(1, self._size)
        load_vector(y0, self._size, self._base.data)
        ordinary = set(range(self._size))
        for each in self._sums:
            for component in each._components:
                ordinary.remove(component)  # a KeyError, if it is out of range or taken
        self._ordinary = np.array(sorted(ordinary), np.intp)

    def add(self, double h, series, values):
        """Take a step whose field is a Legendre series, or, with None, only its end."""
        cdef Py_ssize_t i, terms = 0 if series is None else len(series), count = len(values)
        cdef _Rows rows, whole = _Rows(self._size, max(terms, count))
        cdef Sum each
        if not count:
            raise ValueError("A step needs its end value.")
        if len(self._ordinary):
            load(values, count, self._size, whole.data, whole.width)
            for i in self._ordinary:
                self._base.data[i] = whole.data[i * whole.width + count - 1]
        if series is None:
            return
        load(series, terms, self._size, whole.data, whole.width)
        for each in self._sums:
            rows = _Rows(len(each._components), terms)
            for i in range(len(each._components)):
                memcpy(
                    rows.data + i * rows.width, whole.data + each._components[i] * whole.width,
                    terms * sizeof(double),
                )
            each._add(h, rows)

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
