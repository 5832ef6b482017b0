"""Whether a mode may grow too fast. The NumPy form is ``may_exceed``."""

cimport numpy as cnp
from cpython.mem cimport PyMem_Free
from libc.math cimport pow, sqrt

from workbench.kernels.arrays cimport checked, padded, zeros
from workbench.kernels.step cimport Step, Tables
from workbench.kernels.vectors cimport product

cnp.import_array()


def may_exceed(Step step not None, jacobians, double exponent, int squarings):
    cdef Py_ssize_t n, size = step.tables.size, count = len(jacobians)
    cdef cnp.ndarray stack = checked(jacobians, count * size * size)
    cdef double* work = zeros(2 * size * padded(size))
    try:
        for n in range(count):
            _shift(step, <double*>stack.data + n * size * size, exponent, work)
            if not _powers_fall(work, size, squarings):
                return True
        return False
    finally:
        PyMem_Free(work)


cdef void _shift(Step step, const double* jacobian, double exponent, double* matrix) noexcept:
    cdef Tables tables = step.tables
    cdef Py_ssize_t a, b, size = tables.size, width = padded(size)
    cdef double entry, radius = 0
    cdef bint is_mixed = False
    for a in range(size):
        is_mixed |= tables.components[a].order != tables.components[0].order
    for a in range(size):
        for b in range(size):
            entry = jacobian[a * size + b] * step.scale[b]
            matrix[a * width + b] = abs(entry) if is_mixed and a != b else entry
        matrix[a * width + a] -= pow(exponent, tables.components[a].order)
    for a in range(size):
        for b in range(size):
            radius += abs(matrix[a * width + b] * matrix[b * width + a])
    radius = 4 * sqrt(radius)
    for a in range(size):
        for b in range(size):
            matrix[a * width + b] = matrix[a * width + b] / radius + (a == b)


cdef bint _powers_fall(double* matrix, Py_ssize_t size, int squarings) noexcept:
    cdef Py_ssize_t a, b, width = padded(size)
    cdef double* square = matrix + size * width
    cdef double norm
    for _ in range(squarings):
        norm = 0
        for a in range(size):
            product(matrix, width, matrix + a * width, size, square + a * width)
            for b in range(size):
                norm += abs(square[a * width + b])
        if norm < 1:
            return True
        matrix, square = square, matrix
    return False
