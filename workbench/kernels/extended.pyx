"""Numbers with digits and range to spare, in which float64 tables are computed.

Sums, products and quotients have about 31 digits, and exponentials 23. Arrays hold the numbers as
objects, so that NumPy's own functions apply. Kernels unpack them into arrays of pairs.
"""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.ref cimport Py_INCREF, Py_XDECREF, PyObject
from libc cimport math

from workbench.kernels.clones cimport cloned

cnp.import_array()

cdef Pair ONE = Pair(1, 0), LOG_2 = Pair(0.6931471805599453, 2.3190468138462996e-17)
cdef Pair SIXTH = divide(ONE, exact(6)), TWENTY_FOURTH = divide(ONE, exact(24))
# A pair within 2^±RANGE needs no exponent: products of two, and their errors, are normal floats.
cdef int RANGE = 400
cdef double LARGE = 2.0**RANGE, SMALL = 2.0**-RANGE
# Beyond this, an exponential counts as infinite, so that exponents cannot overflow.
cdef double LARGEST_LOG = 1e15


@cython.final
@cython.freelist(64)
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
        if math.fabs(plain(self).hi) < LOG_2.hi / 2:
            return _new(_expm1(plain(self)), 0)
        return self.exp() - 1

    def log(self):
        return _new(_log(self), 0)

    def sqrt(self):
        cdef Extended root = _new(
            exact(math.sqrt(math.ldexp(self.pair.hi, self.exponent & 1))), self.exponent >> 1
        )
        return (root + self / root) * 0.5 if root else root

    def is_finite(self):
        return math.isfinite(self.pair.hi) != 0

    def as_mantissa_exp(self):
        hi, below_hi = float(self.pair.hi).as_integer_ratio()
        lo, below_lo = float(self.pair.lo).as_integer_ratio()
        return hi * below_lo + lo * below_hi, self.exponent + 1 - (below_hi * below_lo).bit_length()


def array(values):
    """An array of floats, integers or fractions as one of these numbers."""
    cdef cnp.ndarray result = _objects(values, 0).copy()
    cdef Py_ssize_t i
    for i in range(cnp.PyArray_SIZE(result)):
        _store(result, i, extended(_item(result, i)))
    return result


def rounded(values):
    """The nearest floats."""
    return to_pairs(values, 0).real.copy()


def matmul(left, right):
    cdef cnp.ndarray a = to_pairs(left, 2), b = to_pairs(right, 2)
    if a.shape[1] != b.shape[0]:
        raise ValueError(f"{a.shape[1]} columns cannot multiply {b.shape[0]} rows.")
    cdef cnp.ndarray product = new_pairs(a.shape[0], b.shape[1])
    cdef Py_ssize_t i, inner = b.shape[0], columns = b.shape[1]
    for i in range(a.shape[0]):
        total = entries(product) + i * columns
        _add_rows(entries(a) + i * inner, entries(b), inner, columns, total)
        PyErr_CheckSignals()
    return from_pairs(product)


cdef cloned _add_rows(
    Pair* factors, Pair* rows, Py_ssize_t count, Py_ssize_t size, Pair* total
) noexcept nogil:
    cdef Py_ssize_t n, j
    cdef Pair factor
    for n in range(count):
        factor = factors[n]
        for j in range(size):
            total[j] = add(total[j], multiply(factor, rows[n * size + j]))


cdef cnp.ndarray new_pairs(Py_ssize_t rows, Py_ssize_t columns):
    """Zeros. A complex array has the layout of pairs."""
    cdef cnp.npy_intp[2] shape = [rows, columns]
    return cnp.PyArray_ZEROS(2, shape, cnp.NPY_CDOUBLE, 0)


cdef cnp.ndarray to_pairs(values, int dimensions):
    """The numbers of an array of that many dimensions, or of any for 0, in the range of floats."""
    cdef cnp.ndarray objects = _objects(values, dimensions)
    cdef cnp.ndarray pairs = cnp.PyArray_EMPTY(objects.ndim, objects.shape, cnp.NPY_CDOUBLE, 0)
    cdef Py_ssize_t i
    for i in range(cnp.PyArray_SIZE(objects)):
        entries(pairs)[i] = plain(extended(_item(objects, i)))
    return pairs


cdef cnp.ndarray from_pairs(cnp.ndarray pairs):
    cdef cnp.ndarray objects = cnp.PyArray_EMPTY(pairs.ndim, pairs.shape, cnp.NPY_OBJECT, 0)
    cdef Py_ssize_t i
    for i in range(cnp.PyArray_SIZE(pairs)):
        _store(objects, i, _new(entries(pairs)[i], 0))
    return objects


cdef cnp.ndarray _objects(values, int dimensions):
    return cnp.PyArray_ContiguousFromAny(values, cnp.NPY_OBJECT, dimensions, dimensions)


cdef inline object _item(cnp.ndarray objects, Py_ssize_t i):
    return <object> (<PyObject**> cnp.PyArray_DATA(objects))[i]


cdef inline void _store(cnp.ndarray objects, Py_ssize_t i, value) noexcept:
    cdef PyObject** place = <PyObject**> cnp.PyArray_DATA(objects) + i
    Py_INCREF(value)
    Py_XDECREF(place[0])
    place[0] = <PyObject*> value


cdef inline bint _is_real(value) noexcept:
    return type(value) is Extended or isinstance(value, (float, int))


cdef Extended extended(value):
    if type(value) is Extended:
        return <Extended> value
    if isinstance(value, float):
        return _new(exact(value), 0)
    if not isinstance(value, int):
        return _quotient(extended(int(value.numerator)), extended(int(value.denominator)))
    shift = value.bit_length() - RANGE
    if shift > 0:
        return Extended(value >> shift, shift)
    cdef double hi = value
    return _new(Pair(hi, 0 if math.fabs(hi) < 2.0**53 else value - int(hi)), 0)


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
    if base.pair.hi == 0:
        return _new(exact(math.pow(0, exponent.hi)), 0)
    return _exp(multiply(_log(base), exponent))


cdef Pair power(Extended base, Pair exponent) noexcept:
    return plain(_power(base, exponent))


cdef Extended _exp(Pair x):
    if not math.fabs(x.hi) < LARGEST_LOG:
        return _new(exact(math.exp(x.hi)), 0)
    cdef double octaves = math.floor(x.hi / LOG_2.hi + 0.5)
    return _new(add(ONE, _expm1(subtract(x, multiply(LOG_2, exact(octaves))))), <long long> octaves)


cdef Pair exp(Pair x) noexcept:
    return plain(_exp(x))


cdef Pair _log(Extended x) noexcept:
    """The float's logarithm, and one of Newton's steps."""
    cdef Pair guess = exact(math.log(x.pair.hi))
    if not math.isfinite(guess.hi):
        return guess
    guess = add(guess, subtract(multiply(x.pair, exp(exact(-guess.hi))), ONE))
    return add(guess, multiply(LOG_2, exact(x.exponent)))


cdef Pair _expm1(Pair x) noexcept:
    _expm1_in_place(&x)
    return x


cdef cloned _expm1_in_place(Pair* x) noexcept nogil:
    """For |x| up to log √2: Taylor's series at x/16, whose tail needs only floats, and doubling."""
    cdef Pair r = Pair(x.hi / 16, x.lo / 16)
    cdef double tail = 0
    cdef int n
    for n in range(12, 4, -1):
        tail = (1 + tail) * (r.hi / n)
    cdef Pair series = add(SIXTH, multiply(r, add(TWENTY_FOURTH, exact(tail / 24))))
    series = add(r, multiply(multiply(r, r), add(exact(0.5), multiply(r, series))))
    for _ in range(4):
        series = multiply(series, add(series, exact(2)))
    x[0] = series
