"""The recurrences behind the float64 tables, on arrays of extended numbers.

Each has the name of its NumPy form, in ``workbench.bases`` or ``exponential_tables``, where the
formulas are explained. The tables that every new order needs come back as floats or as pairs: to
make an object of each entry would take longer than to compute it.
"""

cimport numpy as cnp
from libc cimport math
from libc.string cimport memcpy

from workbench.kernels.clones cimport cloned
from workbench.kernels.extended cimport (
    Extended,
    Pair,
    add,
    divide,
    entries,
    exact,
    exp,
    extended,
    floats,
    from_pairs,
    loose_product,
    loose_sum,
    matrix_product,
    multiply,
    new_pairs,
    plain,
    power,
    subtract,
    to_pairs,
    transposed,
)

import numpy as np

cnp.import_array()

cdef Pair ZERO = Pair(0, 0), HALF = Pair(0.5, 0), ONE = Pair(1, 0), TWO = Pair(2, 0)
# A moment below e^−this times the first is far below round-off.
cdef double NEGLIGIBLE = 42
# A recurrence runs forward while errors grow by less than e^this, which extended numbers can spare.
cdef double FORWARD_GROWTH = 12
# Products with an argument up to this stay within the range of floats.
cdef double HUGE = 1e300
# A power of two, which keeps growing numbers far from overflow.
cdef double RESCALED = 2.0**500


def three_term(c, first, centres, ups, downs):
    cdef cnp.ndarray points = to_pairs(c, 1), start = to_pairs(first, 1)
    cdef cnp.ndarray middle = to_pairs(centres, 1), up = to_pairs(ups, 1), down = to_pairs(downs, 1)
    cdef Py_ssize_t size = points.shape[0], steps = middle.shape[0]
    if start.shape[0] != size or not up.shape[0] == down.shape[0] == steps:
        raise ValueError("The recurrence's arrays differ in length.")
    cdef cnp.ndarray rows = new_pairs(steps + 1, size)
    rows[0] = start
    _recur(entries(points), size, entries(middle), entries(up), entries(down), steps, entries(rows))
    return from_pairs(rows).T


cdef cloned _recur(
    Pair* c, Py_ssize_t size, Pair* centres, Pair* ups, Pair* downs, Py_ssize_t steps, Pair* row
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef Pair centre, inverse, down, above
    cdef Pair* before = row
    for j in range(steps):
        centre, inverse, down = centres[j], divide(ONE, ups[j]), downs[j] if j else exact(0)
        down = Pair(-down.hi, -down.lo)
        for i in range(size):
            above = loose_product(subtract(c[i], centre), row[i])
            above = loose_sum(above, loose_product(before[i], down))
            row[size + i] = multiply(above, inverse)
        before, row = row, row + size


cdef cnp.ndarray _norms(Py_ssize_t count):
    cdef cnp.ndarray norms = new_pairs(1, count)
    cdef Py_ssize_t j
    cdef double root
    for j in range(count):
        root = math.sqrt(2 * j + 1)
        entries(norms)[j] = Pair(root, math.fma(-root, root, 2 * j + 1) / (2 * root))
    return norms


cdef cnp.ndarray _legendre(cnp.ndarray c, cnp.ndarray first, Py_ssize_t count, Pair a):
    """A row for each j of I^a L_j(c) / I^a L_0(c), times ``first``."""
    cdef Py_ssize_t size = cnp.PyArray_SIZE(c)
    if count < 1 or cnp.PyArray_SIZE(first) != size:
        raise ValueError("The recurrence's arrays are empty, or differ in length.")
    cdef cnp.ndarray norms = _norms(count), terms = new_pairs(3, count)
    cdef cnp.ndarray rows = new_pairs(count, size)
    cdef Pair* centres = entries(terms)
    cdef Pair* ups = centres + count
    _integrals_recurrence(a, entries(norms), count, centres, ups, ups + count)
    memcpy(entries(rows), entries(first), size * sizeof(Pair))
    _recur(entries(c), size, centres, ups, ups + count, count - 1, entries(rows))
    return rows


cdef cloned _integrals_recurrence(
    Pair a, Pair* norms, Py_ssize_t count, Pair* centres, Pair* ups, Pair* downs
) noexcept nogil:
    cdef Py_ssize_t j
    cdef Pair share
    centres[0] = multiply(HALF, add(ONE, a))
    for j in range(1, count):
        share = divide(HALF, multiply(norms[j - 1], norms[j]))
        ups[j - 1] = multiply(share, add(exact(j), a))
        centres[j], downs[j] = HALF, multiply(share, subtract(exact(j), a))


cdef cnp.ndarray _powers(c, Pair exponent, Pair factor):
    cdef cnp.ndarray powers = new_pairs(1, len(c))
    cdef Py_ssize_t i
    for i in range(powers.shape[1]):
        entries(powers)[i] = multiply(power(extended(c[i]), exponent), factor)
    return powers


cdef Pair _pair(number) except *:
    return plain(extended(number))


def legendre_integrals(alpha, c, Py_ssize_t count):
    cdef Extended a = extended(alpha)
    cdef cnp.ndarray first = _powers(c, plain(a), _pair(1 / (a + 1).gamma()))
    return floats(transposed(_legendre(to_pairs(c, 1), first, count, plain(a))))


cdef cnp.ndarray _muntz(c, Pair theta, Pair exponent, Py_ssize_t s):
    """A row for each j of c^exponent L_j(c^θ)."""
    cdef cnp.ndarray u = _powers(c, theta, ONE)
    cdef bint is_same = exponent.hi == theta.hi and exponent.lo == theta.lo
    return _legendre(u, u if is_same else _powers(c, exponent, ONE), s, ZERO)


def muntz_halves(theta, singular_power, Py_ssize_t s, nodes, weights):
    """The second half by a Gauss rule: its recurrence would need more digits than there are."""
    cdef Pair slope = _pair(theta), exponent = subtract(ZERO, _pair(singular_power))
    cdef cnp.ndarray x = to_pairs(nodes, 1), middle = _muntz((0.5,), slope, exponent, s)
    cdef cnp.ndarray projection = _legendre(x, to_pairs(weights, 1), len(x), ZERO)
    c = [(node + 1) * 0.5 for node in nodes]
    second = matrix_product(projection, transposed(_muntz(c, slope, exponent, s)))
    return _substituted(middle, slope, add(ONE, exponent), len(x)), second


def reduced_integrals(alpha, first, second):
    """From the two halves. It is transposed, as ``muntz_integrals`` takes it."""
    cdef cnp.ndarray early = to_pairs(first, 2), late = to_pairs(second, 2)
    cdef Py_ssize_t terms = early.shape[0], s = early.shape[1]
    if late.shape[0] != terms or late.shape[1] != s:
        raise ValueError("The halves differ in shape.")
    cdef Extended a = extended(alpha)
    cdef cnp.ndarray moments = _power_moments(plain(a), (1, 0), terms, None), ends = new_pairs(1, s)
    cdef double* row = <double*> cnp.PyArray_DATA(moments)
    cdef Pair factor = divide(power(extended(0.5), plain(a)), _pair(a.gamma()))
    _add_rows(entries(early), row, factor, terms, s, entries(ends))
    _add_rows(entries(late), row + terms, factor, terms, s, entries(ends))
    return transposed(_substituted(ends, ONE, ONE, s))


cdef cloned _add_rows(
    Pair* rows, double* shares, Pair factor, Py_ssize_t count, Py_ssize_t width, Pair* total
) noexcept nogil:
    cdef Py_ssize_t n, j
    cdef Pair share
    for n in range(count):
        share = multiply(factor, exact(shares[n]))
        for j in range(width):
            total[j] = add(total[j], loose_product(share, rows[n * width + j]))


def muntz_integrals(alpha, theta, singular_power, c, reduced):
    cdef cnp.ndarray series = to_pairs(reduced, 2)
    cdef Pair exponent = subtract(_pair(alpha), _pair(singular_power))
    return transposed(matrix_product(series, _muntz(c, _pair(theta), exponent, len(series))))


def polished_rule(guesses, centres, spreads, int iterations):
    cdef cnp.ndarray nodes = to_pairs(guesses, 1).copy()
    cdef cnp.ndarray middle = to_pairs(centres, 1), spread = to_pairs(spreads, 1)
    cdef Py_ssize_t k = nodes.shape[0], i, n
    if not 0 < k < min(middle.shape[0], spread.shape[0]):
        raise ValueError(f"The recurrence has no rule of {k} nodes.")
    cdef cnp.ndarray rows = new_pairs(k + 1, k), weights = new_pairs(1, k)
    cdef Pair* c = entries(nodes)
    cdef Pair* P = entries(rows)
    cdef Pair* weight = entries(weights)
    cdef Pair last = entries(spread)[k]
    rows[0] = 1
    for n in range(iterations + 1):
        _recur(c, k, entries(middle), entries(spread) + 1, entries(spread), k, P)
        _inverse_squares(P, k, weight)
        for i in range(k if n < iterations else 0):
            step = multiply(multiply(P[k * k + i], P[k * k - k + i]), multiply(last, weight[i]))
            c[i] = subtract(c[i], step)
    return from_pairs(nodes), from_pairs(weights)[0]


def gauss_legendre(Py_ssize_t k, int iterations):
    """From Tricomi's estimate of the zeros."""
    if k < 1:
        raise ValueError(f"There is no rule of {k} nodes.")
    cdef cnp.ndarray terms = new_pairs(3, k + 1), norms = _norms(k + 1)
    cdef Pair* centres = entries(terms)
    cdef double shrink = 1 - (k - 1) / (8.0 * k * k * k), angle = math.pi / (k + 0.5)
    cdef Py_ssize_t n
    cdef Pair* ups = centres + k + 1
    _integrals_recurrence(ZERO, entries(norms), k + 1, centres, ups, ups + k + 1)
    estimates = np.array([(1 - shrink * math.cos(angle * (n + 0.75))) / 2 for n in range(k)])
    return polished_rule(estimates, terms[0], terms[2], iterations)


cdef cloned _inverse_squares(Pair* P, Py_ssize_t k, Pair* sums) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(k):
        sums[i] = ONE
    for j in range(1, k):
        for i in range(k):
            sums[i] = add(sums[i], multiply(P[j * k + i], P[j * k + i]))
    for i in range(k):
        sums[i] = divide(ONE, sums[i])


def substituted_series(ends, theta, offset, Py_ssize_t terms):
    return from_pairs(_substituted(to_pairs(ends, 1).copy(), _pair(theta), _pair(offset), terms))


cdef cnp.ndarray _substituted(cnp.ndarray ends, Pair theta, Pair offset, Py_ssize_t terms):
    """It overwrites ``ends``."""
    cdef Py_ssize_t s = cnp.PyArray_SIZE(ends)
    cdef cnp.ndarray series = new_pairs(terms, s), sums = new_pairs(1, terms)
    cdef cnp.ndarray norms = _norms(max(s, terms))
    _sweep(entries(ends), entries(sums), theta, offset, entries(norms), terms, s, entries(series))
    return series


cdef cloned _sweep(
    Pair* rest, Pair* sums, Pair theta, Pair offset, Pair* norms,
    Py_ssize_t terms, Py_ssize_t s, Pair* series
) noexcept nogil:
    # The entries of an antidiagonal do not wait for each other, so each stage is a loop of its own.
    cdef Py_ssize_t diagonal, n, j, first, last
    cdef Pair entry
    for diagonal in range(terms + s - 1):
        first, last = max(0, diagonal + 1 - terms), min(diagonal + 1, s)
        for j in range(first, last):
            n = diagonal - j
            entry = loose_product(Pair(-theta.hi, -theta.lo), loose_product(norms[j], sums[n]))
            series[n * s + j] = add(loose_product(norms[n], rest[j]), entry)
        for j in range(first, last):
            n = diagonal - j
            entry = loose_sum(loose_sum(exact(n), offset), loose_product(theta, exact(j)))
            series[n * s + j] = divide(series[n * s + j], entry)
        for j in range(first, last):
            n = diagonal - j
            rest[j] = subtract(rest[j], loose_product(norms[n], series[n * s + j]))
            sums[n] = add(sums[n], loose_product(norms[j], series[n * s + j]))


def power_moments(alpha, delta, Py_ssize_t count, Extended scale=None):
    """At ``delta`` times ``scale``."""
    return _power_moments(_pair(alpha), delta, count, scale)


cdef cnp.ndarray _power_moments(Pair a, delta, Py_ssize_t count, Extended scale):
    cdef Pair d, outer, inner, x, first, second
    cdef Extended distance
    cdef double gap, decay, rest, below, share
    cdef Py_ssize_t i, j
    cdef cnp.ndarray moments = _new_moments(len(delta), count)
    cdef double* row
    for i in range(moments.shape[0] if count else 0):
        row = <double*> cnp.PyArray_DATA(moments) + i * count
        distance = extended(delta[i]) if scale is None else scale * delta[i]
        d = plain(distance)
        gap = min(d.hi, HUGE)
        decay = 2 * math.asinh(math.sqrt(gap))
        if not decay * (count + 1) > FORWARD_GROWTH:
            outer, inner = power(distance + 1, a), power(distance, a)
            x, first = add(ONE, multiply(TWO, d)), divide(subtract(outer, inner), a)
            second = divide(subtract(multiply(outer, add(ONE, d)), multiply(inner, d)), add(a, ONE))
            second = subtract(multiply(x, first), multiply(TWO, second))
            _forward(first, second, x, ONE, add(a, ONE), Pair(-a.hi, -a.lo), row, count)
            continue
        # The NumPy form's rest is kept as a fraction, so that no step waits for a division.
        rest = below = 1
        for j in range(<Py_ssize_t> (NEGLIGIBLE / decay + min(count, NEGLIGIBLE / decay)) // 2 + 1,
                       0, -1):
            rest = (4 * j + 2) * gap * below + (j + 1 + a.hi) * rest
            share = (j - a.hi - a.lo) * below
            below = rest + share
            if j < count:
                row[j] = share / below
            if below > RESCALED:
                rest, below = rest / RESCALED, below / RESCALED
        row[0] = math.pow(1 + gap, a.hi) * (1 + a.lo * decay)
        row[0] *= -math.expm1(-a.hi * math.log1p(1 / gap)) / a.hi
        if d.hi > HUGE:
            row[0] = power(distance, subtract(a, ONE)).hi
        _accumulate(row, count)
    return _normalised(moments)


def weights(alpha, complement, rates, Py_ssize_t slow, int density):
    """``complement`` is 1 − α, with all its digits. The fast rates double every ``density``."""
    cdef Extended rest = extended(complement), spacing = extended(2).log() / density
    factor = spacing / (extended(alpha).gamma() * rest.gamma())
    cdef cnp.ndarray nodes = to_pairs(rates, 1), found = cnp.PyArray_NewCopy(nodes, cnp.NPY_CORDER)
    if not (0 <= slow <= nodes.shape[0] and density > 0):
        raise ValueError("There are too few rates.")
    cdef Pair* x = entries(nodes)
    cdef Pair* w = entries(found)
    cdef Pair octave = power(extended(2), plain(rest))
    cdef Py_ssize_t i, k
    for i in range(nodes.shape[0]):
        if i < slow:
            w[i] = _pair(factor / -(-(rest + i) * spacing).expm1())
        elif i < slow + density:
            w[i] = _pair(extended(x[i].hi) ** rest * factor)
        else:
            w[i] = multiply(w[i - density], octave)
    # Björck and Pereyra's solution of Σ w x^p = the p-th moment.
    for k in range(slow - 1):
        for i in range(slow - 1, k, -1):
            w[i] = subtract(w[i], multiply(x[k], w[i - 1]))
    for k in range(slow - 2, -1, -1):
        for i in range(k + 1, slow):
            w[i] = divide(w[i], subtract(x[i], x[i - k - 1]))
        for i in range(k, slow - 1):
            w[i] = subtract(w[i], w[i + 1])
    return floats(found)


def exponential_moments(arguments, Py_ssize_t count):
    cdef cnp.ndarray pairs = to_pairs(arguments, 1)
    cdef Pair x, fallen, first, second
    cdef double ratio
    cdef Py_ssize_t i, j
    cdef cnp.ndarray moments = _new_moments(pairs.shape[0], count)
    cdef double* row
    for i in range(moments.shape[0] if count else 0):
        row = <double*> cnp.PyArray_DATA(moments) + i * count
        x = exact(HUGE) if entries(pairs)[i].hi > HUGE else entries(pairs)[i]
        if not 0 <= x.hi * FORWARD_GROWTH < count * count + FORWARD_GROWTH:
            fallen = exp(Pair(-x.hi, -x.lo))
            first = divide(subtract(ONE, fallen), x)
            second = divide(subtract(add(ONE, fallen), multiply(TWO, first)), x)
            _forward(first, second, divide(TWO, x), exact(0), exact(-1), ONE, row, count)
            continue
        ratio = 0
        for j in range(<Py_ssize_t> math.sqrt(count * count + NEGLIGIBLE * x.hi) + 8, 0, -1):
            ratio = x.hi / (4 * j + 2 + x.hi * ratio)
            if j < count:
                row[j] = ratio
        row[0] = -math.expm1(-x.hi) / x.hi if x.hi else 1
        _accumulate(row, count)
    return _normalised(moments)


cdef cnp.ndarray _new_moments(Py_ssize_t rows, Py_ssize_t count):
    cdef cnp.npy_intp[2] shape = [rows, count]
    return cnp.PyArray_ZEROS(2, shape, cnp.NPY_DOUBLE, 0)


cdef cloned _forward(
    Pair before, Pair current, Pair z, Pair slope, Pair up, Pair down, double* row, Py_ssize_t count
) noexcept nogil:
    """(up + slope·j)·y_{j+1} = (2j + 1)·z·y_j − (down + slope·j)·y_{j−1}, from y_0 and y_1."""
    cdef Py_ssize_t j
    cdef Pair above
    row[0] = before.hi
    for j in range(1, count):
        row[j], up, down = current.hi, add(up, slope), add(down, slope)
        above = subtract(multiply(multiply(z, exact(2 * j + 1)), current), multiply(down, before))
        before, current = current, multiply(above, divide(ONE, up))


cdef void _accumulate(double* ratios, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(1, count):
        ratios[j] *= ratios[j - 1]


cdef cnp.ndarray _normalised(cnp.ndarray moments):
    cdef double* rows = <double*> cnp.PyArray_DATA(moments)
    cdef Py_ssize_t i, j, count = moments.shape[1]
    cdef double norm
    for j in range(count):
        norm = math.sqrt(2 * j + 1)
        for i in range(moments.shape[0]):
            rows[i * count + j] *= norm
    return moments
