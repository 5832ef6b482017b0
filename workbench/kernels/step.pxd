from workbench.kernels.field cimport Field


cdef struct Component:
    # PᵀΩ and I, each as a padded row for each of its columns.
    const double* projection
    const double* integrals
    # P_j(0) and P_j(1), side by side.
    const double* edges
    double order
    double[2] edge_reach


cdef class Tables:
    # The components, terms and nodes. A row of terms, and one of values, have these widths.
    cdef readonly Py_ssize_t size, s, k
    cdef Py_ssize_t terms_width, width
    cdef Component* components
    # A row of terms for each component.
    cdef double* reach
    # 0, the nodes and 1.
    cdef double* points
    cdef double round_off, tiny
    cdef list _matrices


cdef class Step:
    cdef Tables tables
    cdef Field _field
    # A row of values for each component: at the nodes, and then at the end.
    cdef double *history
    cdef double *_values
    cdef double *_previous
    cdef double *_slopes
    # A row of terms for each.
    cdef double *_gamma
    cdef double *_residual
    # A number for each.
    cdef double *y_start
    cdef double *scale
    cdef double *_accuracy
    cdef double *_change
    cdef double *_allowed
    # At the start, the nodes and the end.
    cdef double *_times
    cdef double *_work
    cdef bint _has_slopes

    cdef int _improve(self, matrix) except -1
    cdef int _evaluate(self) except -1
    cdef int correct(self, solve, double* rows) except -1
    cdef void _integrate(self) noexcept
    cdef double _distance(self) noexcept
