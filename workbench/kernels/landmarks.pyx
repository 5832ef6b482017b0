"""Where the landmarks change their sign or their direction. The NumPy form is ``surveys``."""

cimport numpy as cnp
from libc.math cimport NAN, isnan

from workbench.kernels.arrays cimport checked

cnp.import_array()


def surveys(grid):
    cdef Py_ssize_t row, n, count = len(grid), width = grid.shape[1]
    if not width:
        raise ValueError("The grid has no points.")
    cdef cnp.ndarray array = checked(grid, count * width)
    cdef const double* g
    cdef double low, high
    cdef list found = [], zeros, extremes
    for row in range(count):
        g, zeros, extremes = <double*>array.data + row * width, [], []
        low = high = g[0]
        for n in range(1, width):
            if isnan(low) or isnan(g[n]):
                low = high = NAN
            else:
                low, high = min(low, g[n]), max(high, g[n])
            if (g[n - 1] > 0) != (g[n] > 0):
                zeros.append(n - 1)
            if n > 1 and (g[n - 1] > g[n - 2]) != (g[n] > g[n - 1]):
                extremes.append(n - 2)
        found.append((low, high, zeros, extremes))
    return found
