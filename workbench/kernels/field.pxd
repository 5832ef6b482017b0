from workbench.kernels.tape cimport Program


cdef class Field:
    cdef readonly Py_ssize_t size, inputs, evaluations
    cdef Program _program, _entries
    cdef object _function
    # The last component of each chain, and each entry's place in a Jacobian.
    cdef Py_ssize_t *_last
    cdef Py_ssize_t *_places
    cdef Py_ssize_t _chains
    cdef double* _work
    cdef Py_ssize_t _room

    # Component i of point j is states[i*stride + j], and so is that of the result.
    cdef int evaluate(
        self, const double* times, const double* states, Py_ssize_t stride, Py_ssize_t k,
        double* result,
    ) except -1
    cdef object jacobians(
        self, const double* times, const double* states, Py_ssize_t stride, Py_ssize_t k
    )
    # Add to a component's f′ e at the k nodes what e does there by way of delays.
    cdef void add_delayed(
        self, Py_ssize_t component, const double* errors, Py_ssize_t stride, double* row
    ) noexcept
    cdef double* _scratch(self, Py_ssize_t count) except NULL
