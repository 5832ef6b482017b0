"""A step's equation and its iterate. The NumPy forms are ``Iterate`` and ``newton_matrix``."""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport INFINITY, isnan, log, pow
from libc.string cimport memcpy

from workbench.kernels.arrays cimport (
    checked, columns, largest, load, load_vector, padded, vector, zeros
)
from workbench.kernels.vectors cimport Factors, Matrix, product

cnp.import_array()


@cython.final
@cython.auto_pickle(False)
cdef class Tables:
    """An expansion's: for each order its PᵀΩ, its I and its values at the ends."""

    def __cinit__(self, matrices, order_index, orders, points, edge_gaps, limits):
        cdef Matrix projection, integrals, edges
        cdef Py_ssize_t i, j
        self.size, (self.s, self.k) = len(order_index), matrices[0][0].shape
        self.terms_width, self.width = padded(self.s), padded(self.k + 2)
        self.round_off, self.tiny = limits
        self._matrices = []
        shapes = [(self.s, self.k), (self.k + 1, self.s), (2, self.s)]
        for tables in matrices:
            if [table.shape for table in tables] != shapes or self.s < 1:
                raise ValueError(f"The tables must have the shapes {shapes}.")
            self._matrices.append([*map(Matrix, tables)])
        self.components = <Component*>PyMem_Calloc(self.size + 1, sizeof(Component))
        if self.components == NULL:
            raise MemoryError
        self.reach, self.points = zeros(self.size * self.terms_width), zeros(self.k + 2)
        for i in range(self.size):
            projection, integrals, edges = self._matrices[order_index[i]]
            self.components[i].projection = projection.columns
            self.components[i].integrals = integrals.columns
            self.components[i].edges = edges.columns
            self.components[i].order = orders[order_index[i]]
            for j in range(2):
                self.components[i].edge_reach[j] = pow(edge_gaps[j], self.components[i].order)
            for j in range(self.s):
                self.reach[i * self.terms_width + j] = largest(
                    integrals.columns + j * integrals.width, integrals.height
                )
        load_vector(points, self.k + 2, self.points)

    def __dealloc__(self):
        PyMem_Free(self.components)
        PyMem_Free(self.reach)
        PyMem_Free(self.points)


@cython.final
@cython.auto_pickle(False)
cdef class Step:
    """The equation on an ``Interval``, with the members of an ``Iterate``."""

    def __cinit__(self, Tables tables not None, Field field not None, interval, history, y_start):
        if tables.size != field.size:
            raise ValueError("The tables and the field belong to different systems.")
        self.tables, self._field = tables, field
        cdef Py_ssize_t i, size = tables.size
        cdef Py_ssize_t values = size * tables.width, terms = size * tables.terms_width
        self.history = zeros(4 * values + 2 * terms + 5 * size + 2 * tables.width + terms)
        self._values, self._previous = self.history + values, self.history + 2 * values
        self._slopes, self._gamma = self.history + 3 * values, self.history + 4 * values
        self._residual, self.y_start = self._gamma + terms, self._gamma + 2 * terms
        self.scale, self._accuracy = self.y_start + size, self.y_start + 2 * size
        self._change, self._allowed = self.y_start + 3 * size, self.y_start + 4 * size
        self._times = self.y_start + 5 * size
        self._work = self._times + tables.width
        load(history, tables.k + 1, size, self.history, tables.width)
        load_vector(y_start, size, self.y_start)
        start, bounds = interval[0], interval[4]
        cdef double t = start[0], offset = start[1], h = interval[2]
        cdef double earliest = bounds[0], latest = bounds[1]
        for i in range(tables.k + 2):
            self._times[i] = min(max((tables.points[i] * h + offset) + t, earliest), latest)
        for i in range(size):
            if i and tables.components[i].order == tables.components[i - 1].order:
                self.scale[i] = self.scale[i - 1]
            else:
                self.scale[i] = pow(h, tables.components[i].order)

    def __dealloc__(self):
        PyMem_Free(self.history)

    @property
    def gamma(self):
        return columns(self._gamma, self.tables.terms_width, self.tables.s, self.tables.size)

    @property
    def residual(self):
        return columns(self._residual, self.tables.terms_width, self.tables.s, self.tables.size)

    @property
    def values(self):
        return columns(self._values, self.tables.width, self.tables.k + 1, self.tables.size)

    @property
    def change(self):
        return vector(self._change, self.tables.size)

    @property
    def allowed(self):
        return vector(self._allowed, self.tables.size)

    def restart(self, demand):
        """Begin an iteration from γ = 0."""
        cdef Tables tables = self.tables
        cdef Py_ssize_t i, width = tables.width
        cdef double relative = demand[1], rounding
        load_vector(demand[0], tables.size, self._accuracy)
        for i in range(tables.size):
            rounding = largest(self.history + i * width, tables.k + 1) * tables.round_off
            self._accuracy[i] += abs(self.y_start[i]) * relative
            self._accuracy[i] = max(self._accuracy[i], rounding + tables.tiny)
        for i in range(tables.size * tables.terms_width):
            self._gamma[i] = 0
        memcpy(self._values, self.history, tables.size * width * sizeof(double))
        self._has_slopes = False
        return self

    def field(self):
        self._evaluate()
        return columns(self._slopes, self.tables.width, self.tables.k, self.tables.size)

    def has_field(self):
        cdef Py_ssize_t i
        self._evaluate()
        for i in range(self.tables.size):
            if isnan(largest(self._slopes + i * self.tables.width, self.tables.k)):
                return False
        return True

    def hold(self):
        cdef Py_ssize_t i, j
        for i in range(self.tables.size):
            for j in range(self.tables.k + 1):
                self._values[i * self.tables.width + j] = self.y_start[i]
        self._has_slopes = False

    def linearise(self, matrix):
        cdef Tables tables = self.tables
        cdef Py_ssize_t i, j, n, size = tables.size, width = tables.width
        jacobian = matrix[1]
        if not cnp.PyArray_Check(jacobian):
            jacobian = jacobian.toarray()
        cdef cnp.ndarray array = checked(jacobian, size * size)
        cdef double slope
        self._evaluate()
        for i in range(size):
            memcpy(self._work, self._slopes + i * width, tables.k * sizeof(double))
            for j in range(size):
                slope = (<double*>array.data)[i * size + j]
                for n in range(tables.k if slope else 0):
                    self._work[n] += slope * (self.history[j * width + n] - self.y_start[j])
            product(
                tables.components[i].projection, tables.terms_width, self._work, tables.k,
                self._gamma + i * tables.terms_width,
            )
        self.correct(matrix[0], self._gamma)
        self._integrate()
        return 0, self._distance(), largest(self._change, size)

    def move_to(self, gamma, origin):
        cdef Tables tables = self.tables
        load(gamma, tables.s, tables.size, self._gamma, tables.terms_width)
        load(origin, tables.k + 1, tables.size, self._values, tables.width)
        self._integrate()
        return self._distance()

    def advance(self, matrix, Py_ssize_t count):
        cdef Py_ssize_t remaining
        cdef double before = 0, size = 0
        for remaining in reversed(range(count)):
            self._improve(matrix)
            if remaining < 2:
                before, size = size, self._distance()
        PyErr_CheckSignals()
        return before, size, largest(self._change, self.tables.size)

    def settle(self, Py_ssize_t most):
        """Fixed-point corrections, until one is within the accuracy. Their number, or else 0."""
        cdef Py_ssize_t count = 0, batch = 2
        cdef double size = 0, first = 0, before, rate
        while count < most:
            for _ in range(batch):
                self._improve(None)
            count, before, size = count + batch, size, self._distance()
            if size <= 1:
                return count
            # The corrections may rise at first. If that takes long, so would their fall.
            first = first or size
            if not size < (first if 4 * count > most else INFINITY):
                break
            # A measurement costs half a correction, so it waits until the end may be near.
            rate = log(before / size) / batch if before > size else 0
            batch = <Py_ssize_t>min(log(size) / rate / 2 + 1, 6) if rate > 0 else 3
        return 0

    cdef int _improve(self, matrix) except -1:
        cdef Tables tables = self.tables
        cdef Py_ssize_t i, j, width = tables.terms_width, terms = tables.size * width
        cdef double* projected = self._work + tables.width
        self._evaluate()
        for i in range(tables.size):
            product(
                tables.components[i].projection, width, self._slopes + i * tables.width,
                tables.k, projected + i * width,
            )
        for j in range(terms):
            self._residual[j] = projected[j] - self._gamma[j]
        if matrix is None:
            memcpy(self._gamma, projected, terms * sizeof(double))
        else:
            memcpy(projected, self._residual, terms * sizeof(double))
            self.correct(matrix[0], projected)
            for j in range(terms):
                self._gamma[j] += projected[j]
        self._integrate()
        return 0

    def jacobians(self, values):
        """f′ at the stages among ``values``."""
        cdef Tables tables = self.tables
        load(values, tables.k + 1, tables.size, self._previous, tables.width)
        return self._field.jacobians(self._times + 1, self._previous, tables.width, tables.k)

    def newton_matrix(self, jacobians):
        """The factors, or None if it is singular, and the stiffness: for one f′ or for a stack."""
        cdef Tables tables = self.tables
        cdef Py_ssize_t a, b, i, j, n, size = tables.size, s = tables.s, k = tables.k
        cdef Py_ssize_t stride = size * size if jacobians.ndim > 2 else 0
        cdef cnp.ndarray array = checked(jacobians, size * size * (k if stride else 1))
        cdef const double* slopes = <double*>array.data
        cdef const double* integrals
        cdef Factors factors = Factors(size, s)
        cdef double* column
        cdef double* block = self._work + tables.width
        cdef double total, stiffness = 0
        for n in range(k if stride else 1):
            for a in range(size):
                total = 0
                for b in range(size):
                    total += abs(slopes[n * stride + a * size + b])
                stiffness = max(stiffness, total * self.scale[a])
        for b in range(size):
            for a in range(size):
                for n in range(k):
                    self._previous[n] = -self.scale[b] * slopes[n * stride + a * size + b]
                for j in range(s if largest(self._previous, k) != 0 else 0):
                    integrals = tables.components[b].integrals + j * padded(k + 1)
                    for n in range(k):
                        self._work[n] = self._previous[n] * integrals[n]
                    product(
                        tables.components[a].projection, tables.terms_width, self._work, k, block
                    )
                    column = factors._columns + (b * s + j) * factors._width
                    memcpy(column + a * s, block, s * sizeof(double))
        for i in range(size * s):
            factors._columns[i * factors._width + i] += 1
        return factors if factors.factor() else None, stiffness

    cdef int _evaluate(self) except -1:
        if not self._has_slopes:
            self._field.evaluate(
                self._times + 1, self._values, self.tables.width, self.tables.k, self._slopes
            )
            self._has_slopes = True
        return 0

    cdef int correct(self, solve, double* rows) except -1:
        """Apply the inverse of Newton's matrix to a row of terms for each component."""
        cdef Py_ssize_t size = self.tables.size, s = self.tables.s, width = self.tables.terms_width
        if type(solve) is Factors and (<Factors>solve).size == size and (<Factors>solve).terms == s:
            (<Factors>solve).solve(rows, width)
            return 0
        return load(solve(columns(rows, width, s, size)), s, size, rows, width)

    cdef void _integrate(self) noexcept:
        """The values of γ. Those before become the previous ones."""
        cdef Tables tables = self.tables
        cdef Py_ssize_t i, j, width = tables.width
        cdef double* row
        self._values, self._previous, self._has_slopes = self._previous, self._values, False
        for i in range(tables.size):
            row = self._values + i * width
            product(
                tables.components[i].integrals, padded(tables.k + 1),
                self._gamma + i * tables.terms_width, tables.s, row,
            )
            for j in range(tables.k + 1):
                row[j] = self.history[i * width + j] + row[j] * self.scale[i]

    cdef double _distance(self) noexcept:
        cdef Tables tables = self.tables
        cdef Py_ssize_t i, j, width = tables.width, count = tables.k + 1
        cdef double size = 0
        for i in range(tables.size):
            for j in range(count):
                self._work[j] = self._values[i * width + j] - self._previous[i * width + j]
            self._change[i] = largest(self._work, count)
            if isnan(self._change[i]):
                size = INFINITY
            self._allowed[i] = max(
                self._accuracy[i], largest(self._values + i * width, count) * tables.round_off
            )
            size = max(size, self._change[i] / self._allowed[i])
        return size
