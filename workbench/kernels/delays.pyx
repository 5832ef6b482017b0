"""The reading of the past, and a field that takes it. The NumPy forms are in ``solver/delays``."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free
from libc.math cimport pow
from libc.string cimport memcpy, memset

from workbench.kernels.arrays cimport checked, zeros
from workbench.kernels.field cimport Field

cnp.import_array()

# A time this close to a point is that point, and its weight would overflow.
cdef double CLOSEST = 1e-290


cdef cnp.ndarray _array(values, int kind, int dimensions):
    return cnp.PyArray_FROMANY(values, kind, dimensions, dimensions, cnp.NPY_ARRAY_IN_ARRAY)


def places(spans_, rules_, Py_ssize_t count, double base, offsets_):
    cdef cnp.ndarray spans = _array(spans_, cnp.NPY_DOUBLE, 2)
    cdef cnp.ndarray rules = _array(rules_, cnp.NPY_DOUBLE, 3)
    cdef cnp.ndarray offsets = _array(offsets_, cnp.NPY_DOUBLE, 1)
    if not 0 < count <= min(len(spans), len(rules)) or (spans.shape[1], rules.shape[1]) != (4, 2):
        raise ValueError("The past has no such steps.")
    cdef Py_ssize_t i, j, n, high, middle, width = rules.shape[2], first = count, last = -1
    cdef cnp.npy_intp[2] shape = [offsets.shape[0], width]
    cdef cnp.ndarray steps = cnp.PyArray_EMPTY(1, shape, cnp.NPY_INTP, False)
    cdef cnp.ndarray weights = cnp.PyArray_ZEROS(2, shape, cnp.NPY_DOUBLE, False)
    cdef const double* span
    cdef const double* points
    cdef double* row
    cdef double offset, u, total, difference
    for i in range(shape[0]):
        offset, n, high = (<double*>offsets.data)[i], -1, count
        while high - n > 1:
            middle = (n + high) // 2
            span = <double*>spans.data + 4 * middle
            if (base - span[0]) + (offset - span[1]) < 0:
                high = middle
            else:
                n = middle
        (<cnp.npy_intp*>steps.data)[i], first, last = n, min(first, n), max(last, n)
        if n < 0:
            continue
        span, points = <double*>spans.data + 4 * n, <double*>rules.data + 2 * width * n
        u = min(((base - span[0]) + (offset - span[1])) / span[2], 1.0)
        u, row, total = u if span[3] == 1 else pow(u, span[3]), <double*>weights.data + i * width, 0
        for j in range(width):
            difference = u - points[j]
            row[j] = points[width + j] / (difference if abs(difference) > CLOSEST else CLOSEST)
        for j in range(width):
            total += row[j]
        total = 1 / total
        for j in range(width):
            row[j] *= total
    return steps, weights, first, last


def read(tables_, Py_ssize_t table, steps_, weights_, variables_):
    cdef cnp.ndarray tables = _array(tables_, cnp.NPY_DOUBLE, 4)
    cdef cnp.ndarray steps = _array(steps_, cnp.NPY_INTP, 1)
    cdef cnp.ndarray variables = _array(variables_, cnp.NPY_INTP, 1)
    cdef Py_ssize_t a, i, j, n, variable, width = tables.shape[2], size = tables.shape[3]
    cdef cnp.ndarray weights = checked(weights_, steps.shape[0] * width)
    cdef cnp.npy_intp[2] shape = [steps.shape[0], variables.shape[0]]
    cdef cnp.ndarray found = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, False)
    cdef const double* values
    cdef const double* row
    cdef double total
    for i in range(shape[0]):
        n, row = max((<cnp.npy_intp*>steps.data)[i], 0), <double*>weights.data + i * width
        for a in range(shape[1]):
            variable, total = (<cnp.npy_intp*>variables.data)[a], 0
            if not (n < tables.shape[0] and 0 <= table < tables.shape[1] and 0 <= variable < size):
                raise IndexError("The past has no such value.")
            values = <double*>tables.data + (n * tables.shape[1] + table) * width * size + variable
            for j in range(1, width):
                total += row[j] * (values[j * size] - values[0])
            (<double*>found.data)[i * shape[1] + a] = values[0] + total
    return found


@cython.final
@cython.auto_pickle(False)
cdef class _Tie:
    """A delayed value that the stages of one component have a share in."""

    cdef Py_ssize_t place, column, stages
    # A row for each stage, of its share at the start, the nodes and the end.
    cdef cnp.ndarray weights

    cdef void add(
        self, const double* stages, double origin, Py_ssize_t first, Py_ssize_t count, double* row
    ) noexcept:
        """Add the share of stages − origin, at so many points from the first on."""
        cdef Py_ssize_t i, j
        cdef const double* shares
        cdef double change
        for i in range(self.stages):
            change = stages[i] - origin
            shares = <double*>self.weights.data + i * self.weights.shape[1] + first
            for j in range(count):
                row[j] += shares[j] * change


@cython.final
@cython.auto_pickle(False)
cdef class DelayedField(Field):
    """It serves one step at a time, at its nodes, or at those and both ends."""

    cdef cnp.ndarray _known, _y_start, _slopes
    cdef list _ties
    # A row for each state and each delayed value.
    cdef double* _rows
    cdef Py_ssize_t _capacity

    def __dealloc__(self):
        PyMem_Free(self._rows)

    def follow(self, known, y_start, ties):
        """Each tie has its first delayed value, the components of those, and their weights."""
        cdef _Tie tie
        self._known = checked(known, len(known) * (self.inputs - self.size))
        self._y_start, self._ties, self._slopes = checked(y_start, self.size), [], None
        for first, columns, weights in ties:
            if weights.ndim != 2 or not len(weights) == len(known) >= weights.shape[1] + 2:
                raise ValueError("The weights do not fit the step.")
            weights = _array(weights.T, cnp.NPY_DOUBLE, 2)
            for place, column in enumerate(columns.tolist(), first):
                if not (0 <= column < self.size and 0 <= place < self.inputs - self.size):
                    raise IndexError("There is no such delayed value.")
                tie = _Tie()
                tie.place, tie.column = place, column
                tie.stages, tie.weights = len(weights), weights
                self._ties.append(tie)

    def take_slopes(self, slopes):
        """∂f/∂past at the nodes, of shape (k, size, delayed), for the error on this step."""
        self._make_room(len(self._known))
        self._slopes = checked(
            slopes, (len(self._known) - 2) * self.size * (self.inputs - self.size)
        )

    cdef int evaluate(
        self, const double* times, const double* states, Py_ssize_t stride, Py_ssize_t k,
        double* result,
    ) except -1:
        return Field.evaluate(self, times, self._extended(states, stride, k), stride, k, result)

    cdef object jacobians(
        self, const double* times, const double* states, Py_ssize_t stride, Py_ssize_t k
    ):
        return Field.jacobians(self, times, self._extended(states, stride, k), stride, k)

    cdef void add_delayed(
        self, Py_ssize_t component, const double* errors, Py_ssize_t stride, double* row
    ) noexcept:
        if self._slopes is None:
            return
        cdef Py_ssize_t j, k = self._known.shape[0] - 2, count = self.inputs - self.size
        cdef const double* slopes
        cdef _Tie tie
        for tie in self._ties:
            memset(self._rows, 0, k * sizeof(double))
            tie.add(errors + tie.column * stride, 0, 1, k, self._rows)
            slopes = <double*>self._slopes.data + component * count + tie.place
            for j in range(k):
                row[j] += slopes[j * self.size * count] * self._rows[j]

    cdef double* _extended(
        self, const double* states, Py_ssize_t stride, Py_ssize_t k
    ) except NULL:
        """The states, with the delayed values after them."""
        if self._known is None or self._known.shape[0] not in (k, k + 2):
            raise ValueError("These points are not those of the step.")
        cdef Py_ssize_t i, j, count = self.inputs - self.size, first = self._known.shape[0] > k
        cdef _Tie tie
        self._make_room(stride)
        cdef double* delayed = self._rows + self.size * stride
        memset(delayed, 0, count * stride * sizeof(double))
        for tie in self._ties:
            tie.add(
                states + tie.column * stride + 1 - first, (<double*>self._y_start.data)[tie.column],
                first, k, delayed + tie.place * stride,
            )
        for i in range(count):
            for j in range(k):
                delayed[i * stride + j] += (<double*>self._known.data)[(j + first) * count + i]
        for i in range(self.size):
            memcpy(self._rows + i * stride, states + i * stride, k * sizeof(double))
        return self._rows

    cdef int _make_room(self, Py_ssize_t stride) except -1:
        cdef double* larger
        if self.inputs * stride > self._capacity:
            larger = zeros(self.inputs * stride)
            PyMem_Free(self._rows)
            self._rows, self._capacity = larger, self.inputs * stride
        return 0
