"""The field of a reduced system and its Jacobians, at the points of a step."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free
from libc.math cimport copysign, isfinite
from libc.string cimport memcpy

import numpy as np

from workbench.kernels.arrays cimport checked, indices, is_plain, vector, zeros

cnp.import_array()


@cython.auto_pickle(False)
cdef class Field:
    """``highest`` gives the components ``last``, and each other one is the next of the state.

    It is a ``Program``, or else any function from times (k,) and states (size, k) to (m, k).
    ``entries`` holds the rows, the columns and the ``Program`` of the Jacobian of ``highest``.
    A subclass hands both so many ``delayed`` values too, as rows after the state.
    """

    def __cinit__(self, highest, last, entries, Py_ssize_t delayed=0):
        last = last.tolist() if cnp.PyArray_Check(last) else last
        if not last or last[0] < 0 or last != sorted(set(last)):
            raise ValueError("The last components must increase.")
        self._function, self._chains, self._last = highest, len(last), indices(last)
        self.size = self._last[self._chains - 1] + 1
        self.inputs = self.size + delayed
        if isinstance(highest, Program):
            self._program = _with_shape(highest, self.inputs, self._chains)
        if entries is not None and isinstance(entries[2], Program):
            places = []
            for row, column in zip(entries[0].tolist(), entries[1].tolist(), strict=True):
                if not (0 <= row < self._chains and 0 <= column < self.size):
                    raise ValueError("An entry lies outside the Jacobian.")
                places.append(last[row] * self.size + column)
            self._places = indices(places)
            self._entries = _with_shape(entries[2], self.inputs, len(places))

    def __dealloc__(self):
        PyMem_Free(self._last)
        PyMem_Free(self._places)
        PyMem_Free(self._work)

    @property
    def has_jacobians(self):
        return self._entries is not None

    def differences(self, times_, states_, values_, sizes_, double relative, double least):
        """Forward differences at k points, of shape (k, size, size). They lead away from zero."""
        cdef Py_ssize_t a, b, j, size = self.size, k = len(times_), width = k * size
        cdef cnp.ndarray arrays = np.empty((2 * size + 2, width))
        cdef cnp.ndarray t = checked(times_, k), sizes = checked(sizes_, size)
        cdef cnp.ndarray y = checked(states_, width), f = checked(values_, width)
        cdef cnp.ndarray stack = np.empty((k, size, size))
        cdef double* times = <double*>arrays.data
        cdef double* steps = times + width
        cdef double* moved = steps + width
        cdef double* found = moved + size * width
        cdef double value
        for j in range(width):
            times[j], value = (<double*>t.data)[j // size], (<double*>y.data)[j]
            steps[j] = max(abs(value) * relative, (<double*>sizes.data)[j % size] * least)
            steps[j] = copysign(steps[j], value)
            for a in range(size):
                moved[a * width + j] = (<double*>y.data)[j - j % size + a]
            moved[j % size * width + j] += steps[j]
        self.evaluate(times, moved, width, width, found)
        for j in range(k):
            for a in range(size):
                for b in range(size):
                    value = found[a * width + j * size + b] - (<double*>f.data)[j * size + a]
                    value /= steps[j * size + b]
                    value = value if isfinite(value) else 0
                    (<double*>stack.data)[(j * size + a) * size + b] = value
        return stack

    cdef int evaluate(
        self, const double* times, const double* states, Py_ssize_t stride, Py_ssize_t k,
        double* result,
    ) except -1:
        cdef Py_ssize_t i, m = self._chains, row = k * sizeof(double)
        cdef const double* highest
        cdef cnp.ndarray array
        cdef cnp.npy_intp[2] shape = [self.inputs, k]
        self.evaluations += k
        if self._program is None:
            array = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, False)
            for i in range(self.inputs):
                memcpy(<double*>array.data + i * k, states + i * stride, row)
            array = checked(self._function(vector(times, k), array), m * k)
            highest = <double*>array.data
        elif m == self.size:
            return self._program.run(times, states, stride, k, result, stride)
        else:
            highest = self._scratch(m * k)
            self._program.run(times, states, stride, k, self._work, k)
        for i in range(self.size - 1 if m < self.size else 0):
            memcpy(result + i * stride, states + (i + 1) * stride, row)
        for i in range(m):
            memcpy(result + self._last[i] * stride, highest + i * k, row)
        return 0

    cdef object jacobians(
        self, const double* times, const double* states, Py_ssize_t stride, Py_ssize_t k
    ):
        """Of shape (k, size, size), with zero for an entry that does not exist."""
        if self._entries is None:
            raise ValueError("This field has no compiled Jacobian.")
        cdef Py_ssize_t i, j, size = self.size, chain = 0
        cdef cnp.npy_intp[3] shape = [k, size, size]
        cdef cnp.ndarray stack = cnp.PyArray_ZEROS(3, shape, cnp.NPY_DOUBLE, False)
        cdef double* data = <double*>stack.data
        cdef double* entries = self._scratch(self._entries.outputs * k)
        self._entries.run(times, states, stride, k, entries, k)
        for i in range(size):
            if i == self._last[chain]:
                chain += 1
                continue
            for j in range(k):
                data[(j * size + i) * size + i + 1] = 1
        for i in range(self._entries.outputs):
            for j in range(k):
                if isfinite(entries[i * k + j]):
                    data[j * size * size + self._places[i]] = entries[i * k + j]
        return stack

    cdef void add_delayed(
        self, Py_ssize_t component, const double* errors, Py_ssize_t stride, double* row
    ) noexcept:
        pass

    cdef double* _scratch(self, Py_ssize_t count) except NULL:
        cdef double* larger
        if self._work == NULL or count > self._room:
            larger = zeros(count)
            PyMem_Free(self._work)
            self._work, self._room = larger, count
        return self._work


def call_each(call, shaped, times_, states_):
    """``call(t, y)`` for each column of the states. ``shaped`` takes what is no plain vector."""
    cdef Py_ssize_t i, j, size = len(states_), k = len(times_)
    cdef cnp.ndarray times = checked(times_, k), states = checked(states_, size * k)
    cdef cnp.ndarray results = np.empty((size, k)), found
    cdef double* row
    cdef list others = []
    # NumPy's own numbers, as the NumPy form hands out: they overflow without an exception.
    for j, t in enumerate(times):
        found = cnp.PyArray_EMPTY(1, <cnp.npy_intp*>&size, cnp.NPY_DOUBLE, False)
        for i in range(size):
            (<double*>found.data)[i] = (<double*>states.data)[i * k + j]
        value, row = call(t, found), <double*>results.data + j
        if type(value) in (list, tuple) and len(value) == size:
            for i in range(size):
                if not isinstance(value[i], float):
                    break
                row[i * k] = value[i]
            else:
                continue
        found = value if _is_vector(value, size) else shaped(value, (size,))
        if not _is_vector(found, size):
            others.append((j, found))
            continue
        for i in range(size):
            row[i * k] = (<double*>found.data)[i]
    if others:
        results = results.astype(np.result_type(float, *[found for _, found in others]))
        for j, found in others:
            results[:, j] = found
    return results


cdef inline bint _is_vector(value, Py_ssize_t size):
    if not is_plain(value):
        return False
    return (<cnp.ndarray>value).ndim == 1 and (<cnp.ndarray>value).shape[0] == size


cdef Program _with_shape(Program program, Py_ssize_t inputs, Py_ssize_t outputs):
    if (program.inputs, program.outputs) != (inputs, outputs):
        raise ValueError(f"The program must have {inputs} inputs and {outputs} outputs.")
    return program
