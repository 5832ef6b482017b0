# "cdef cloned f(...) noexcept nogil" is a function without a result that gets the clones.
cdef extern from "clones.h":
    ctypedef void cloned "WORKBENCH_CLONES void"
    # Sums and products work on it as on a number.
    ctypedef double Vector "WorkbenchVector"
