"""The recurrences behind the float64 tables."""

import numpy as np

from workbench.kernels.clones cimport cloned


def recurrence_values(
    const double[::1] centres, const double[::1] spreads, const double[::1] c, Py_ssize_t count
):
    """P_0, …, P_{count−1} at the points c, with a row for each polynomial."""
    if not 1 <= count <= min(centres.shape[0], spreads.shape[0]):
        raise ValueError(f"The recurrence does not have {count} terms.")
    rows = np.ones((count, c.shape[0]))
    _recur(centres, spreads, c, rows)
    return rows


cdef cloned _recur(
    const double[::1] centres, const double[::1] spreads, const double[::1] c, double[:, ::1] rows
) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(rows.shape[0] - 1):
        for i in range(c.shape[0]):
            rows[j + 1, i] = (
                (c[i] - centres[j]) * rows[j, i] - rows[max(j - 1, 0), i] * spreads[j]
            ) / spreads[j + 1]
