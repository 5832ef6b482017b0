"""Numbers with digits and range to spare, in which float64 tables are computed.

Sums, products and quotients have about 31 digits, and exponentials 22. Arrays hold the numbers as
objects, so that NumPy's own functions apply. Kernels unpack them into arrays of pairs, which
have the type of complex arrays. ``matmul`` and ``rounded`` take those too.
"""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.ref cimport Py_INCREF, Py_XDECREF, PyObject
from libc cimport math

from workbench.kernels.clones cimport cloned

cnp.import_array()

# The columns of a product that are summed side by side.
cdef enum:
    LANES = 24

cdef Pair ONE = Pair(1, 0), LOG_2 = Pair(0.6931471805599453, 2.3190468138462996e-17)
cdef Pair LOG_ROOT_TWO_PI = Pair(0.9189385332046728, -3.8782941580672414e-17)
# A pair within 2^±RANGE needs no exponent: products of two, and their errors, are normal floats.
cdef int RANGE = 400
cdef double LARGE = 2.0**RANGE, SMALL = 2.0**-RANGE
# Beyond this, an exponential counts as infinite, so that exponents cannot overflow.
cdef double LARGEST_LOG = 1e13
# Stirling's series is B_2n / (2n (2n − 1)), with the Bernoulli numbers B. Here are its terms from
# n = 2 on, which give 22 digits once the argument is shifted by so much.
cdef double[6] STIRLING = [-1./360, 1./1260, -1./1680, 1./1188, -691./360360, 1./156]
cdef int STIRLING_SHIFT = 24
# ROOTS[n] = 2^(n/64), which leave the exponential a short series.
cdef Pair[64] ROOTS
ROOTS[0], ROOTS[1] = ONE, Pair(1.0108892860517005, -1.5234778603368577e-17)
cdef int place
for place in range(2, 64):
    ROOTS[place] = multiply(ROOTS[place // 2], ROOTS[place - place // 2])


@cython.final
@cython.freelist(4096)
cdef class Extended:
    """``value``·2^``exponent``, for a float, an integer or a fraction."""

    def __init__(self, value, long long exponent=0):
        cdef Extended x = extended(value)
        x = _new(x.pair, x.exponent + exponent)
        self.pair, self.exponent = x.pair, x.exponent

    def __float__(self):
        return plain(self).hi

    def __bool__(self):
        return self.pair.hi != 0

    def __repr__(self):
        return f"({self.pair.hi!r} + {self.pair.lo!r})·2^{self.exponent}"

    def __neg__(self):
        return _negated(self)

    def __abs__(self):
        return _negated(self) if self.pair.hi < 0 else self

    def __add__(self, other):
        return _sum(self, extended(other)) if _is_real(other) else NotImplemented

    def __radd__(self, other):
        return _sum(self, extended(other)) if _is_real(other) else NotImplemented

    def __sub__(self, other):
        return _sum(self, _negated(extended(other))) if _is_real(other) else NotImplemented

    def __rsub__(self, other):
        return _sum(_negated(self), extended(other)) if _is_real(other) else NotImplemented

    def __mul__(self, other):
        return _product(self, extended(other)) if _is_real(other) else NotImplemented

    def __rmul__(self, other):
        return _product(self, extended(other)) if _is_real(other) else NotImplemented

    def __truediv__(self, other):
        return _quotient(self, extended(other)) if _is_real(other) else NotImplemented

    def __rtruediv__(self, other):
        return _quotient(extended(other), self) if _is_real(other) else NotImplemented

    def __pow__(self, other):
        """For a base that is not negative."""
        return _power(self, plain(extended(other))) if _is_real(other) else NotImplemented

    def __richcmp__(self, other, int relation):
        if not _is_real(other):
            return NotImplemented
        cdef double sign = _sum(self, _negated(extended(other))).pair.hi
        return (sign < 0, sign <= 0, sign == 0, sign != 0, sign > 0, sign >= 0)[relation]

    def exp(self):
        return _exp(plain(self))

    def expm1(self):
        if math.fabs(plain(self).hi) < LOG_2.hi / 128:
            return _new(_expm1(plain(self)), 0)
        return self.exp() - 1

    def log(self):
        return _new(_log(self), 0)

    def sqrt(self):
        cdef Extended root = _new(
            exact(math.sqrt(math.ldexp(self.pair.hi, self.exponent & 1))), self.exponent >> 1
        )
        return (root + self / root) * 0.5 if root else root

    def gamma(self):
        """For a positive number."""
        cdef Extended product = self
        cdef Pair x = plain(self)
        cdef double tail = 0
        cdef int n
        for _ in range(STIRLING_SHIFT - 1):
            x = add(x, ONE)
            product = _product(product, _new(x, 0))
        x = add(x, ONE)
        for n in range(5, -1, -1):
            tail = (tail + STIRLING[n]) / (x.hi * x.hi)
        series = divide(add(divide(ONE, exact(12)), exact(tail)), x)
        leading = subtract(multiply(subtract(x, exact(0.5)), _log(_new(x, 0))), x)
        return _quotient(_exp(add(add(leading, LOG_ROOT_TWO_PI), series)), product)

    def is_finite(self):
        return math.isfinite(self.pair.hi) != 0

    def as_mantissa_exp(self):
        hi, below_hi = float(self.pair.hi).as_integer_ratio()
        lo, below_lo = float(self.pair.lo).as_integer_ratio()
        return hi * below_lo + lo * below_hi, self.exponent + 1 - (below_hi * below_lo).bit_length()


def array(values):
    """An array of floats, integers or fractions as one of these numbers."""
    cdef cnp.ndarray result = _objects(values, 0).copy()
    cdef Py_ssize_t i, size = cnp.PyArray_SIZE(result)
    for i in range(size):
        _store(result, i, extended(<object> (<PyObject**> cnp.PyArray_DATA(result))[i]))
    return result


def rounded(values):
    """The nearest floats."""
    return floats(to_pairs(values, 0))


cdef cnp.ndarray floats(cnp.ndarray pairs):
    cdef cnp.ndarray found = cnp.PyArray_EMPTY(pairs.ndim, pairs.shape, cnp.NPY_DOUBLE, 0)
    cdef Py_ssize_t i, size = cnp.PyArray_SIZE(pairs)
    for i in range(size):
        (<double*> cnp.PyArray_DATA(found))[i] = entries(pairs)[i].hi
    return found


cdef cnp.ndarray transposed(cnp.ndarray pairs):
    cdef Py_ssize_t i, j, rows = pairs.shape[0], columns = pairs.shape[1]
    cdef cnp.ndarray found = new_pairs(columns, rows)
    for i in range(rows):
        for j in range(columns):
            entries(found)[j * rows + i] = entries(pairs)[i * columns + j]
    return found


def matmul(left, right):
    return from_pairs(matrix_product(to_pairs(left, 2), to_pairs(right, 2)))


cdef cnp.ndarray matrix_product(cnp.ndarray a, cnp.ndarray b):
    if a.shape[1] != b.shape[0]:
        raise ValueError(f"{a.shape[1]} columns cannot multiply {b.shape[0]} rows.")
    cdef Py_ssize_t rows = a.shape[0], inner = b.shape[0], columns = b.shape[1], first
    cdef cnp.ndarray product = new_pairs(rows, columns), strip = new_pairs(inner, LANES)
    for first in range(0, columns, LANES):
        _multiply_strip(entries(a), entries(b) + first, rows, inner, columns,
                        min(columns - first, LANES), <double*> entries(strip),
                        entries(product) + first)
        PyErr_CheckSignals()
    return product


cdef cloned _multiply_strip(
    Pair* a, Pair* b, Py_ssize_t rows, Py_ssize_t inner, Py_ssize_t columns, Py_ssize_t width,
    double* strip, Pair* product
) noexcept nogil:
    """A few columns of the product, with high and low parts apart, as vector registers need."""
    cdef double[LANES] hi, lo
    cdef Py_ssize_t i, n, j
    cdef Pair entry
    for n in range(inner):
        for j in range(width):
            entry = b[n * columns + j]
            strip[2 * n * LANES + j], strip[(2 * n + 1) * LANES + j] = entry.hi, entry.lo
    for i in range(rows):
        for j in range(LANES):
            hi[j] = lo[j] = 0
        for n in range(inner):
            for j in range(LANES):
                entry = Pair(strip[2 * n * LANES + j], strip[(2 * n + 1) * LANES + j])
                entry = loose_sum(Pair(hi[j], lo[j]), loose_product(a[i * inner + n], entry))
                hi[j], lo[j] = entry.hi, entry.lo
        for j in range(width):
            product[i * columns + j] = add(exact(hi[j]), exact(lo[j]))


cdef cnp.ndarray new_pairs(Py_ssize_t rows, Py_ssize_t columns):
    """Zeros. A complex array has the layout of pairs."""
    cdef cnp.npy_intp[2] shape = [rows, columns]
    return cnp.PyArray_ZEROS(2, shape, cnp.NPY_CDOUBLE, 0)


cdef cnp.ndarray to_pairs(values, int dimensions):
    """The numbers of an array of that many dimensions, or of any for 0, in the range of floats.

    An array of pairs may come back itself.
    """
    if type(values) is cnp.ndarray and cnp.PyArray_TYPE(values) in (
        cnp.NPY_DOUBLE, cnp.NPY_CDOUBLE
    ):
        return cnp.PyArray_ContiguousFromAny(values, cnp.NPY_CDOUBLE, dimensions, dimensions)
    cdef cnp.ndarray objects = _objects(values, dimensions)
    cdef cnp.ndarray pairs = cnp.PyArray_EMPTY(objects.ndim, objects.shape, cnp.NPY_CDOUBLE, 0)
    cdef Py_ssize_t i, size = cnp.PyArray_SIZE(objects)
    for i in range(size):
        item = (<PyObject**> cnp.PyArray_DATA(objects))[i]
        if item.ob_type == <void*> Extended and not (<Extended> item).exponent:
            entries(pairs)[i] = (<Extended> item).pair
        else:
            entries(pairs)[i] = plain(extended(<object> item))
    return pairs


cdef cnp.ndarray from_pairs(cnp.ndarray pairs):
    cdef cnp.ndarray objects = cnp.PyArray_EMPTY(pairs.ndim, pairs.shape, cnp.NPY_OBJECT, 0)
    cdef Py_ssize_t i, size = cnp.PyArray_SIZE(pairs)
    for i in range(size):
        _store(objects, i, _new(entries(pairs)[i], 0))
    return objects


cdef cnp.ndarray _objects(values, int dimensions):
    return cnp.PyArray_ContiguousFromAny(values, cnp.NPY_OBJECT, dimensions, dimensions)


cdef inline void _store(cnp.ndarray objects, Py_ssize_t i, value) noexcept:
    cdef PyObject** slot = <PyObject**> cnp.PyArray_DATA(objects) + i
    Py_INCREF(value)
    Py_XDECREF(slot[0])
    slot[0] = <PyObject*> value


cdef inline bint _is_real(value) noexcept:
    return type(value) is Extended or isinstance(value, (float, int))


cdef Extended extended(value):
    if type(value) is Extended:
        return <Extended> value
    if isinstance(value, float):
        return _new(exact(value), 0)
    if not isinstance(value, int):
        return _quotient(extended(int(value.numerator)), extended(int(value.denominator)))
    cdef int is_long
    cdef long long whole = PyLong_AsLongLongAndOverflow(value, &is_long)
    if not is_long and math.fabs(<double>whole) < 2.0**53:
        return _new(exact(whole), 0)
    shift = value.bit_length() - RANGE
    if shift > 0:
        return Extended(value >> shift, shift)
    cdef double hi = value
    return _new(Pair(hi, value - int(hi)), 0)


cdef inline Extended _new(Pair pair, long long exponent):
    cdef int own
    if exponent or not SMALL < math.fabs(pair.hi) < LARGE:
        if pair.hi == 0 or not math.isfinite(pair.hi):
            pair.lo = exponent = 0
        else:
            math.frexp(pair.hi, &own)
            if -RANGE < exponent + own < RANGE:
                pair, exponent = _shifted(pair, exponent), 0
            else:
                pair, exponent = _shifted(pair, -own), exponent + own
    cdef Extended x = Extended.__new__(Extended)
    x.pair, x.exponent = pair, exponent
    return x


cdef inline Pair _shifted(Pair x, long long exponent) noexcept:
    if exponent == 0:
        return x
    exponent = max(-8 * RANGE, min(exponent, 8 * RANGE))
    return Pair(math.ldexp(x.hi, exponent), math.ldexp(x.lo, exponent))


cdef Pair plain(Extended x) noexcept:
    return _shifted(x.pair, x.exponent)


cdef Extended _negated(Extended x):
    return _new(Pair(-x.pair.hi, -x.pair.lo), x.exponent)


cdef Extended _sum(Extended x, Extended y):
    if x.pair.hi == 0 or y.pair.hi == 0:
        return y if x.pair.hi == 0 else x
    cdef long long top = max(x.exponent, y.exponent)
    return _new(add(_shifted(x.pair, x.exponent - top), _shifted(y.pair, y.exponent - top)), top)


cdef Extended _product(Extended x, Extended y):
    return _new(multiply(x.pair, y.pair), x.exponent + y.exponent)


cdef Extended _quotient(Extended x, Extended y):
    return _new(divide(x.pair, y.pair), x.exponent - y.exponent)


cdef Extended _power(Extended base, Pair exponent):
    if base.pair.hi == 0 or exponent.hi == 0:
        return _new(exact(math.pow(0, exponent.hi)), 0)
    return _exp(multiply(_log(base), exponent))


cdef Pair power(Extended base, Pair exponent) noexcept:
    return plain(_power(base, exponent))


cdef Extended _exp(Pair x):
    if not math.fabs(x.hi) < LARGEST_LOG:
        return _new(exact(math.exp(x.hi)), 0)
    cdef long long octaves
    _reduced_exp(&x, &octaves)
    return _new(x, octaves)


cdef Pair exp(Pair x) noexcept:
    if not math.fabs(x.hi) < LARGEST_LOG:
        return exact(math.exp(x.hi))
    cdef long long octaves
    _reduced_exp(&x, &octaves)
    return _shifted(x, octaves)


cdef cloned _reduced_exp(Pair* x, long long* octaves) noexcept nogil:
    """Overwrite x with e^x / 2^octaves."""
    cdef double steps = math.floor(x.hi * (64 / LOG_2.hi) + 0.5)
    cdef Pair root = ROOTS[<long long> steps & 63]
    octaves[0] = <long long> math.floor(steps / 64)
    x[0] = add(root, multiply(root, _expm1(subtract(x[0], multiply(LOG_2, exact(steps / 64))))))


cdef Pair _log(Extended x) noexcept:
    """The float's logarithm, and one of Newton's steps."""
    cdef Pair guess = exact(math.log(x.pair.hi))
    if not math.isfinite(guess.hi):
        return guess
    guess = add(guess, subtract(multiply(x.pair, exp(exact(-guess.hi))), ONE))
    return add(guess, multiply(LOG_2, exact(x.exponent)))


cdef inline Pair _expm1(Pair x) noexcept nogil:
    """For |x| up to (log 2)/128: Taylor's series, whose tail needs only floats."""
    cdef double r = x.hi
    cdef double tail = r * (1./6 + r * (1./24 + r * (1./120 + r * (1./720 + r * (
        1./5040 + r * (1./40320 + r * (1./362880)))))))
    return add(x, multiply(multiply(x, x), normalised(0.5, tail)))
