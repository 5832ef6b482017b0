# Rows of numbers, and their way from and to NumPy. The kernels keep a row for each component,
# where NumPy's arrays have a column. Every array that comes in has its shape checked.

cimport numpy as cnp
from cpython.mem cimport PyMem_Calloc


cdef enum:
    # Rows are padded with zeros to a multiple of this, so that a vector loop needs no scalar end.
    LANES = 4


cdef inline Py_ssize_t padded(Py_ssize_t count) noexcept nogil:
    return (count + LANES - 1) // LANES * LANES


cdef inline double* zeros(Py_ssize_t count) except NULL:
    cdef double* memory = <double*>PyMem_Calloc(count + 1, sizeof(double))
    if memory == NULL:
        raise MemoryError
    return memory


cdef inline Py_ssize_t* indices(values) except NULL:
    cdef Py_ssize_t n, count = len(values)
    cdef Py_ssize_t* found = <Py_ssize_t*>zeros(count)
    for n in range(count):
        found[n] = values[n]
    return found


cdef inline bint is_plain(values):
    """Whether it is an array of doubles that lie one after the other."""
    return (
        cnp.PyArray_CheckExact(values)
        and cnp.PyArray_TYPE(<cnp.ndarray>values) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(<cnp.ndarray>values)
    )


cdef inline cnp.ndarray checked(values, Py_ssize_t size):
    if not is_plain(values):
        values = cnp.PyArray_FROMANY(values, cnp.NPY_DOUBLE, 0, 0, cnp.NPY_ARRAY_IN_ARRAY)
    cdef cnp.ndarray array = <cnp.ndarray>values
    if cnp.PyArray_SIZE(array) != size:
        raise ValueError(f"The kernel needs {size} numbers, not {cnp.PyArray_SIZE(array)}.")
    return array


cdef inline int load(
    values, Py_ssize_t length, Py_ssize_t count, double* rows, Py_ssize_t stride
) except -1:
    """From an array of shape (length, count), to ``count`` rows."""
    cdef cnp.ndarray array = checked(values, length * count)
    cdef const double* data = <double*>array.data
    cdef Py_ssize_t i, j
    for i in range(count):
        for j in range(length):
            rows[i * stride + j] = data[j * count + i]
    return 0


cdef inline int load_vector(values, Py_ssize_t count, double* vector) except -1:
    return load(values, 1, count, vector, 1)


cdef inline cnp.ndarray columns(
    const double* rows, Py_ssize_t stride, Py_ssize_t length, Py_ssize_t count
):
    """The reverse of ``load``."""
    cdef cnp.npy_intp[2] shape = [length, count]
    cdef cnp.ndarray array = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, False)
    cdef double* data = <double*>array.data
    cdef Py_ssize_t i, j
    for i in range(count):
        for j in range(length):
            data[j * count + i] = rows[i * stride + j]
    return array


cdef inline cnp.ndarray vector(const double* values, cnp.npy_intp count):
    cdef cnp.ndarray array = cnp.PyArray_EMPTY(1, &count, cnp.NPY_DOUBLE, False)
    cdef Py_ssize_t i
    for i in range(count):
        (<double*>array.data)[i] = values[i]
    return array


cdef inline double largest(const double* row, Py_ssize_t count) noexcept nogil:
    """The largest absolute value, or NaN if a value is not finite."""
    # Two of each, so that the processor need not wait for the one before.
    cdef double found = 0, check = 0, other_found = 0, other_check = 0, size, other
    cdef Py_ssize_t j
    for j in range((count + 1) // 2):
        size, other = abs(row[j]), abs(row[count - 1 - j])
        found, other_found = max(found, size), max(other_found, other)
        check, other_check = check + size * 0, other_check + other * 0
    return max(found, other_found) + (check + other_check)
