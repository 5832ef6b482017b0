"""A trial's errors. The NumPy forms are ``measure``, ``sample``, ``_damped``, ``propagate``."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, hypot, isfinite, isnan
from libc.string cimport memcpy, memset

from workbench.kernels.arrays cimport (
    LANES, columns, largest, load, load_vector, padded, vector, zeros
)
from workbench.kernels.step cimport Step, Tables
from workbench.kernels.vectors cimport product

cnp.import_array()


@cython.final
@cython.auto_pickle(False)
cdef class _Room:
    """Numbers that are handed out in rows, and freed together."""

    cdef double* _start
    cdef Py_ssize_t _used, _count

    def __cinit__(self, Py_ssize_t count):
        self._start, self._count = zeros(count), count

    def __dealloc__(self):
        PyMem_Free(self._start)

    cdef double* take(self, Py_ssize_t count) except NULL:
        if self._used + count > self._count:
            raise IndexError("A kernel has run out of room.")
        self._used += count
        return self._start + self._used - count

    cdef double* loaded(self, values, Py_ssize_t count) except NULL:
        cdef double* row = self.take(count)
        load_vector(values, count, row)
        return row

    cdef double* rows(
        self, values, Py_ssize_t length, Py_ssize_t count, Py_ssize_t width
    ) except NULL:
        cdef double* rows = self.take(count * width)
        load(values, length, count, rows, width)
        return rows


cdef inline double _effect(Step step, const double* gamma, Py_ssize_t i, Py_ssize_t j) noexcept:
    cdef Py_ssize_t place = i * step.tables.terms_width + j
    return abs(gamma[place]) * (step.tables.reach[place] * step.scale[i])


cdef inline double _tail(Step step, const double* gamma, Py_ssize_t i) noexcept:
    cdef Py_ssize_t s = step.tables.s
    if s > 2:
        return _effect(step, gamma, i, s - 1) + _effect(step, gamma, i, s - 2)
    return _effect(step, gamma, i, s - 1) * (s - 1)


cdef inline double _distance(const double* row, Py_ssize_t count, double origin) noexcept:
    cdef double found = 0
    cdef Py_ssize_t j
    for j in range(count):
        found = max(found, abs(row[j] - origin))
    return found


def measure(Step step not None, gamma_, values, bounds, double share, double first_half):
    cdef Tables tables = step.tables
    cdef Py_ssize_t i, j, size = tables.size, s = tables.s, count = tables.k + 1
    cdef _Room room = _Room(size * (tables.terms_width + count + 8) + s)
    cdef double* gamma = room.rows(gamma_, s, size, tables.terms_width)
    cdef double* rows = room.rows(values, count, size, count)
    cdef double* absolute = room.loaded(bounds[0], size)
    cdef double* magnitude = room.loaded(bounds[2], size)
    cdef double* by_magnitude = room.loaded(bounds[3], size)
    cdef double* terms = room.loaded(bounds[4], size)
    cdef double* reached = room.loaded(bounds[6], size)
    cdef double* most = room.take(size)
    cdef double* allowed = room.take(size)
    cdef double* tails = room.take(size)
    cdef double* envelope = room.take(s)
    cdef double relative = bounds[1], by_terms = bounds[5], excess = 0, growth = 0
    cdef double y, least, early, wanted
    cdef double* row
    cdef bint has_grown = False
    for i in range(size):
        row, y = rows + i * count, abs(step.y_start[i])
        most[i], least, early = largest(row, count), y, y
        for j in range(count):
            least = min(least, abs(row[j]))
            if tables.points[j + 1] < first_half:
                early = max(early, abs(row[j]))
        if not _distance(row, count, step.y_start[i]) < max(most[i], y):
            least = 0
        wanted = max(magnitude[i], most[i]) * by_magnitude[i] + absolute[i]
        if by_terms:
            wanted = max(wanted + least * relative, max(terms[i], most[i]) * by_terms)
        allowed[i], tails[i] = wanted * share, _tail(step, gamma, i)
        excess = max(excess, tails[i] / allowed[i])
        growth = max(growth, most[i] / early if early > 0 else 0)
        has_grown |= most[i] > reached[i]
        for j in range(1, s):
            envelope[j] = max(envelope[j], _effect(step, gamma, i, j) / allowed[i])
    for j in reversed(range(1, s - 1)):
        envelope[j] = max(envelope[j], envelope[j + 1])
    tail = vector(tails, size)
    return (
        vector(most, size), vector(allowed, size), tail, tail, excess,
        [envelope[j] for j in range(1, s)], growth, has_grown,
    )


def sample(Step step not None, gamma_, values, allowed_):
    cdef Tables tables = step.tables
    cdef Py_ssize_t i, end, size = tables.size, width = tables.width, count = tables.k + 2
    cdef _Room room = _Room(size * (tables.terms_width + 2 * width + 4) + LANES)
    cdef double* gamma = room.rows(gamma_, tables.s, size, tables.terms_width)
    cdef double* allowed = room.loaded(allowed_, size)
    cdef double* states = room.take(size * width)
    cdef double* field = room.take(size * width)
    cdef double* edges = room.take(size * 2)
    cdef double* effects = room.take(size)
    cdef double* expanded = room.take(LANES)
    cdef double* value
    cdef double excess = 0
    load(values, count - 1, size, states + 1, width)
    for i in range(size):
        states[i * width] = step.y_start[i]
    step._field.evaluate(step._times, states, width, count, field)
    for i in range(size):
        product(
            tables.components[i].edges, LANES, gamma + i * tables.terms_width, tables.s, expanded
        )
        for end in range(2):
            value = field + i * width + end * (count - 1)
            if not isfinite(value[0]):
                value[0] = expanded[end]
            edges[2 * i + end] = value[0] - expanded[end]
            effects[i] = abs(edges[2 * i + end]) * tables.components[i].edge_reach[end]
            effects[i] *= step.scale[i]
            excess = max(excess, effects[i] / allowed[i])
    return (
        vector(step._times, count), columns(states, width, count, size),
        columns(field, width, count, size), columns(edges, 2, 2, size), excess,
        vector(effects, size),
    )


def damped(Step step not None, defects_, solve):
    cdef Tables tables = step.tables
    cdef Py_ssize_t i, j, n, size = tables.size, s = tables.s, count = len(defects_)
    cdef Py_ssize_t width = tables.terms_width
    cdef _Room room = _Room(size * (count + width + 1))
    cdef double* defects = room.rows(defects_, count, size, count)
    cdef double* response = room.take(size * width)
    cdef double* found = room.take(size)
    for n in range(count):
        memset(response, 0, size * width * sizeof(double))
        for i in range(size):
            response[i * width + s - 1] = defects[i * count + n] / tables.reach[i * width + s - 1]
        if solve is not None:
            step.correct(solve, response)
        for i in range(size):
            for j in range(s):
                found[i] = max(found[i], _effect(step, response, i, j))
    for i in range(size):
        found[i] = min(largest(defects + i * count, count) * step.scale[i], found[i])
    return vector(found, size)


cdef inline double _added(double error, double random) noexcept:
    cdef double total = hypot(error, random)
    return random * (random / (total + abs(error))) if total > 0 else 0


def propagate(
    Step step not None, gamma_, samples, sources, promise, calibration, jacobians, solve
):
    """With the result, or None, comes Gershgorin's bound on the eigenvalues of hᵅ f′."""
    cdef Tables tables = step.tables
    cdef Py_ssize_t i, j, size = tables.size, s = tables.s, k = tables.k
    cdef Py_ssize_t width = tables.width, terms_width = tables.terms_width
    cdef _Room room = _Room(size * (3 * terms_width + 4 * width + 16))
    cdef double* gamma = room.rows(gamma_, s, size, terms_width)
    cdef double* states = room.rows(samples[1], k + 2, size, width)
    cdef double* field = room.rows(samples[2], k + 2, size, width)
    cdef double* history = room.rows(sources[0], k + 1, size, width)
    cdef double* start = room.loaded(sources[1], size)
    cdef double* weights = room.loaded(sources[2], size)
    cdef double* remembered = room.loaded(sources[3], size)
    cdef double* doubt = room.loaded(sources[4], size)
    cdef double* impulse = room.loaded(sources[5], size)
    cdef double* absolute = room.loaded(promise[0], size)
    cdef double* by_magnitude = room.loaded(promise[2], size)
    cdef double* is_judged = room.loaded(promise[3], size)
    cdef double* reached = room.loaded(promise[4], size)
    cdef double* source = room.take(size * terms_width)
    cdef double* found = room.take(size * terms_width)
    cdef double* values = room.take(size * width)
    cdef double* most = room.take(size)
    cdef double* errors = room.take(size)
    cdef double* rounding = room.take(size)
    cdef double* sizes = room.take(size)
    cdef double relative = promise[1], lasting = calibration[0], local = calibration[1]
    cdef double units = calibration[2] * DBL_EPSILON, late = calibration[5]
    cdef double plain = calibration[6] * DBL_EPSILON, bias = calibration[7], strongest, noise
    cdef double least, share
    cdef double last, middle, flat, push, slow, offset, fixed, worst, tolerance = 0, excess = 0
    cdef double* row
    cdef bint changes_sign
    for i in range(size):
        last, middle = _tail(step, gamma, i), 0
        for j in range(s // 2, s):
            middle = max(middle, _effect(step, gamma, i, j))
        strongest = middle
        for j in range(s // 2):
            strongest = max(strongest, _effect(step, gamma, i, j))
        most[i] = largest(states + i * width + 1, k + 1)
        rounding[i] = max(most[i], abs(states[i * width]), remembered[i]) * units + tables.tiny
        rounding[i] *= weights[i] > 0
        errors[i] = last * local + doubt[i] + rounding[i]
        push = -weights[i] if start[i] < 0 else weights[i]
        flat, row = last / middle if middle > 0 else 0, tables.reach + i * terms_width
        noise = last * row[0] / row[s - 1] - strongest * plain
        slow = last * min(flat, 1) * local
        noise = max(noise, 0) * min(flat * row[s // 2] / row[s - 1], 1) ** 3 * bias
        row = source + i * terms_width
        product(tables.components[i].projection, terms_width, field + i * width + 1, k, row)
        for j in range(s):
            row[j] -= gamma[i * terms_width + j]
        least = INFINITY
        for j in range(k + 1):
            least = min(least, abs(states[i * width + j + 1]))
        share = max(lasting, last / max(least, last)) if last > 0 else 0
        offset = push * (last * share + noise + _added(start[i], slow + doubt[i])) + impulse[i]
        row[0] += offset / (tables.reach[i * terms_width] * step.scale[i])
        offset = push * _added(start[i], rounding[i])
        for j in range(k + 1):
            history[i * width + j] += offset

    cdef _Linear linear = _Linear(step, jacobians)
    if not linear.solve(history, source, rounding, calibration, solve, found, values):
        return None, linear.bound

    for i in range(size):
        if abs(values[i * width + k]) < rounding[i]:
            values[i * width + k] = -rounding[i] if start[i] < 0 else rounding[i]
        row, worst = states + i * width, 0
        changes_sign = _distance(row, k + 2, row[0]) >= max(most[i], abs(row[0]))
        fixed = absolute[i] + max(reached[i], most[i]) * by_magnitude[i]
        for j in range(k + 1):
            if tables.points[j + 1] >= late:
                sizes[i] = most[i] if changes_sign else abs(row[j + 1])
                tolerance = fixed + sizes[i] * relative
                worst = max(worst, abs(values[i * width + j]) / tolerance)
        errors[i] += worst * tolerance
        excess = max(excess, errors[i] / tolerance * is_judged[i])
    return (
        columns(found, terms_width, s, size), columns(values, width, k + 1, size),
        vector(errors, size), vector(sizes, size), vector(rounding, size), excess,
    ), linear.bound


@cython.final
@cython.auto_pickle(False)
cdef class _Linear:
    """γ = PᵀΩ f′ (φ + hᵅ I γ) + a source."""

    cdef Step _step
    cdef _Room _room
    # A row of values for each entry of f′.
    cdef double* _slopes
    cdef double bound

    def __cinit__(self, Step step not None, jacobians):
        cdef Tables tables = step.tables
        cdef Py_ssize_t a, b, n, size = tables.size, width = tables.width
        cdef double total, slope
        self._step, self.bound = step, -INFINITY
        self._room = _Room(size * (size * width + tables.terms_width) + width)
        self._slopes = self._room.rows(jacobians, tables.k, size * size, width)
        for a in range(size):
            for n in range(tables.k):
                total = 0
                for b in range(size):
                    slope = self._slopes[(a * size + b) * width + n]
                    total += slope if a == b else abs(slope)
                self.bound = max(self.bound, total * step.scale[a])

    cdef bint solve(
        self, const double* history, const double* source, const double* rounding, calibration,
        matrix, double* gamma, double* values,
    ) except -1:
        cdef Step step = self._step
        cdef Tables tables = step.tables
        cdef Py_ssize_t a, b, j, size = tables.size, k = tables.k
        cdef Py_ssize_t width = tables.width, terms_width = tables.terms_width
        cdef double* residual = self._room.take(size * terms_width)
        cdef double* row = self._room.take(width)
        cdef double* before
        cdef const double* slopes
        cdef double accuracy = calibration[3], change, most
        cdef bint has_converged
        memcpy(values, history, size * width * sizeof(double))
        for _ in range(<Py_ssize_t>calibration[4]):
            for a in range(size):
                for j in range(k):
                    row[j] = 0
                for b in range(size):
                    slopes, before = self._slopes + (a * size + b) * width, values + b * width
                    for j in range(k):
                        row[j] += slopes[j] * before[j]
                step._field.add_delayed(a, values, width, row)
                product(
                    tables.components[a].projection, terms_width, row, k, residual + a * terms_width
                )
            for j in range(size * terms_width):
                residual[j] += source[j] - gamma[j]
            if matrix is not None:
                step.correct(matrix, residual)
            for j in range(size * terms_width):
                gamma[j] += residual[j]
            has_converged = True
            for a in range(size):
                product(
                    tables.components[a].integrals, padded(k + 1), gamma + a * terms_width,
                    tables.s, row,
                )
                before = values + a * width
                for j in range(k + 1):
                    most = history[a * width + j] + row[j] * step.scale[a]
                    row[j], before[j] = most - before[j], most
                if has_converged:
                    change, most = largest(row, k + 1), largest(before, k + 1)
                    if isnan(most):
                        return False
                    has_converged = change <= (most + rounding[a]) * accuracy
            if has_converged:
                return True
        return False
