ctypedef double (*Function)(double) noexcept nogil


cdef struct Step:
    int code
    bint has_poles
    # The slots of the operands and of the result. With one operand, the second repeats the first.
    Py_ssize_t first, second, result
    Function function
    # For a piecewise polynomial: where each piece starts, and its row of coefficients.
    const double* starts
    const double* coefficients
    Py_ssize_t pieces, terms


cdef class Program:
    cdef readonly Py_ssize_t inputs, outputs
    cdef tuple _tape
    # The copies into which the steps point.
    cdef list _arrays
    cdef Step* _steps
    cdef Py_ssize_t* _results
    # The steps that do not depend on the state come first.
    cdef Py_ssize_t _step_count, _steps_in_time
    cdef Py_ssize_t _time_slot, _slots
    # A row of `_width` values for each slot.
    cdef double* _rows
    cdef Py_ssize_t _width
    # The number of times for which the steps in t alone have their values.
    cdef Py_ssize_t _known_times
    cdef bint _is_running

    # Component i of point j is states[i*stride + j], and value i is out[i*out_stride + j].
    cdef int run(
        self, const double* times, const double* states, Py_ssize_t stride, Py_ssize_t k,
        double* out, Py_ssize_t out_stride,
    ) except -1
    cdef int _widen(self, Py_ssize_t k) except -1
    cdef int _execute(self, Py_ssize_t start, Py_ssize_t end, Py_ssize_t k) except -1
    cdef int _call_back(self, const Step* step, Py_ssize_t k) except -1
