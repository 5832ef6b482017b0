"""A tape of operations, run at many points at once in real float64."""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc cimport math
from libc.string cimport memcmp, memcpy

import numpy as np

from workbench.kernels.clones cimport cloned

cnp.import_array()

cdef enum:
    # Rows are padded to a multiple of this, so that a vector loop needs no scalar end.
    LANES = 4
    # Many points are taken in batches whose rows hold about this many numbers, and fit the cache.
    BATCH_NUMBERS = 1 << 17
    # However long the tape, a step's nodes are one batch, and share what depends on t alone.
    LEAST_BATCH = 64
    MOST_FUNCTIONS = 64

cdef enum:
    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX, GATE
    NEGATE, ABS, SQRT, LIBRARY, PIECES, CALL_BACK

cdef dict _CODES = {
    "add": ADD, "subtract": SUBTRACT, "multiply": MULTIPLY, "divide": DIVIDE, "power": POWER,
    "min": MIN, "max": MAX, "gate": GATE, "negate": NEGATE, "abs": ABS, "sqrt": SQRT,
}
cdef Function[MOST_FUNCTIONS] _functions
cdef dict _FUNCTION_INDICES = {}


cdef void _offer(str name, Function function):
    assert len(_FUNCTION_INDICES) < MOST_FUNCTIONS
    _functions[len(_FUNCTION_INDICES)] = function
    _FUNCTION_INDICES[name] = len(_FUNCTION_INDICES)


cdef double _cot(double x) noexcept nogil:
    return 1 / math.tan(x)


cdef double _sec(double x) noexcept nogil:
    return 1 / math.cos(x)


cdef double _csc(double x) noexcept nogil:
    return 1 / math.sin(x)


cdef double _coth(double x) noexcept nogil:
    return 1 / math.tanh(x)


cdef double _sech(double x) noexcept nogil:
    return 1 / math.cosh(x)


cdef double _csch(double x) noexcept nogil:
    return 1 / math.sinh(x)


cdef double _sign(double x) noexcept nogil:
    return 1 if x > 0 else -1 if x < 0 else 0 if x == 0 else x


cdef double _heaviside(double x) noexcept nogil:
    return (_sign(x) + 1) / 2


cdef double _is_positive(double x) noexcept nogil:
    return math.floor(_heaviside(x))


cdef double _is_not_negative(double x) noexcept nogil:
    return math.ceil(_heaviside(x))


_offer("exp", math.exp)
_offer("log", math.log)
_offer("log10", math.log10)
_offer("log2", math.log2)
_offer("sin", math.sin)
_offer("cos", math.cos)
_offer("tan", math.tan)
_offer("cot", _cot)
_offer("sec", _sec)
_offer("csc", _csc)
_offer("asin", math.asin)
_offer("acos", math.acos)
_offer("atan", math.atan)
_offer("sinh", math.sinh)
_offer("cosh", math.cosh)
_offer("tanh", math.tanh)
_offer("coth", _coth)
_offer("sech", _sech)
_offer("csch", _csch)
_offer("asinh", math.asinh)
_offer("acosh", math.acosh)
_offer("atanh", math.atanh)
_offer("erf", math.erf)
_offer("erfc", math.erfc)
_offer("gamma", math.tgamma)
_offer("sign", _sign)
_offer("heaviside", _heaviside)
_offer("is_positive", _is_positive)
_offer("is_not_negative", _is_not_negative)
_offer("floor", math.floor)
_offer("ceil", math.ceil)

NATIVE = {name: 1 + (_CODES.get(name, LIBRARY) < NEGATE) for name in (*_CODES, *_FUNCTION_INDICES)}


@cython.final
@cython.auto_pickle(False)
cdef class Program:
    """A function from times (k,) and states (inputs, k) to values (outputs, k).

    The slots hold the constants, the time, the state and each step's result, in that order.
    A step is ((operation, has_poles), slot, slot or None). Its operation is a name in ``NATIVE``,
    a function of arrays, or a piecewise polynomial: the starts (n,) and coefficients (n, terms).
    With ``has_poles`` an infinite result becomes NaN.
    """

    def __cinit__(self, constants, Py_ssize_t inputs, steps, results):
        constants, steps, results = tuple(map(float, constants)), tuple(steps), tuple(results)
        if inputs < 0:
            raise ValueError("The number of inputs cannot be negative.")
        self._tape = constants, inputs, steps, results
        self.inputs, self.outputs, self._step_count = inputs, len(results), len(steps)
        self._time_slot = len(constants)
        cdef list on_state = [False] * (self._time_slot + 1) + [True] * inputs
        cdef list in_time = [], in_state = []
        for _, first, second in steps:
            varies = on_state[_slot(first, len(on_state))]
            if second is not None:
                varies |= on_state[_slot(second, len(on_state))]
            (in_state if varies else in_time).append(len(on_state))
            on_state.append(varies)
        self._slots, self._steps_in_time = len(on_state), len(in_time)

        self._steps = <Step*>_zeros(self._step_count, sizeof(Step))
        self._results = <Py_ssize_t*>_zeros(self.outputs, sizeof(Py_ssize_t))
        self._arrays = []
        cdef Py_ssize_t i, slot
        for i, slot in enumerate(in_time + in_state):
            written = steps[slot - (self._slots - self._step_count)]
            self._steps[i] = _step(written, slot, self._arrays)
        for i in range(self.outputs):
            self._results[i] = _slot(results[i], self._slots)

    def __dealloc__(self):
        PyMem_Free(self._steps)
        PyMem_Free(self._results)
        PyMem_Free(self._rows)

    def __call__(self, times, states):
        cdef cnp.ndarray t = _contiguous(times, 1), y = _contiguous(states, 2)
        cdef cnp.npy_intp k = t.shape[0]
        if y.shape[0] != self.inputs or y.shape[1] != k:
            raise ValueError(f"The states must have the shape {(self.inputs, k)}.")
        cdef cnp.npy_intp[2] shape = [self.outputs, k]
        cdef cnp.ndarray out = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, False)
        self.run(<double*>t.data, <double*>y.data, k, k, <double*>out.data, k)
        return out

    cdef int run(
        self, const double* times, const double* states, Py_ssize_t stride, Py_ssize_t k,
        double* out, Py_ssize_t out_stride,
    ) except -1:
        # The GIL is held throughout, so only Python code that a run calls can let in another run.
        if self._is_running:
            return Program(*self._tape).run(times, states, stride, k, out, out_stride)
        if k > self._width:
            self._widen(k)
        cdef Py_ssize_t i, count, start = 0, width = self._width
        cdef size_t size
        cdef double* rows = self._rows
        cdef double* time_row = rows + self._time_slot * width
        self._is_running = True
        try:
            while start < k:
                count = min(width, k - start)
                size = count * sizeof(double)
                if count != self._known_times or memcmp(time_row, times + start, size):
                    self._known_times = 0
                    memcpy(time_row, times + start, size)
                    self._execute(0, self._steps_in_time, count)
                    self._known_times = count
                for i in range(self.inputs):
                    memcpy(time_row + (i + 1) * width, states + i * stride + start, size)
                self._execute(self._steps_in_time, self._step_count, count)
                for i in range(self.outputs):
                    memcpy(out + i * out_stride + start, rows + self._results[i] * width, size)
                start += count
                if start < k:
                    PyErr_CheckSignals()
        finally:
            self._is_running = False
        return 0

    cdef int _widen(self, Py_ssize_t k) except -1:
        cdef Py_ssize_t i, j, batch = max(<Py_ssize_t>LEAST_BATCH, BATCH_NUMBERS // self._slots)
        cdef Py_ssize_t width = (min(k, batch) + LANES - 1) // LANES * LANES
        if width <= self._width:
            return 0
        cdef double* rows = <double*>_zeros(self._slots, width * sizeof(double))
        PyMem_Free(self._rows)
        self._rows, self._width, self._known_times = rows, width, 0
        cdef double constant
        for i, constant in enumerate(self._tape[0]):
            for j in range(width):
                rows[i * width + j] = constant
        return 0

    cdef int _execute(self, Py_ssize_t start, Py_ssize_t end, Py_ssize_t k) except -1:
        while start < end:
            if self._steps[start].code == CALL_BACK:
                self._call_back(self._steps + start, k)
                start += 1
            else:
                _native_steps(self._steps, &start, end, self._rows, self._width, k)
        return 0

    cdef int _call_back(self, const Step* step, Py_ssize_t k) except -1:
        (function, _), _, second = self._tape[2][step.result - (self._slots - self._step_count)]
        operands = [np.array(<double[:k]>(self._rows + step.first * self._width))]
        if second is not None:
            operands.append(np.array(<double[:k]>(self._rows + step.second * self._width)))
        cdef double* result = self._rows + step.result * self._width
        with np.errstate(all="ignore"):
            np.copyto(np.asarray(<double[:k]>result), function(*operands))
        if step.has_poles:
            _undefine_infinities(result, k)
        return 0


cdef cnp.ndarray _contiguous(values, int axes):
    return cnp.PyArray_FROMANY(values, cnp.NPY_DOUBLE, axes, axes, cnp.NPY_ARRAY_IN_ARRAY)


cdef void* _zeros(size_t count, size_t size) except NULL:
    cdef void* memory = PyMem_Calloc(count, size)
    if memory == NULL:
        raise MemoryError
    return memory


cdef Py_ssize_t _slot(Py_ssize_t slot, Py_ssize_t filled) except -1:
    if not 0 <= slot < filled:
        raise ValueError(f"The tape reads slot {slot} where only {filled} have a value.")
    return slot


cdef Step _step(tuple written, Py_ssize_t result, list arrays) except *:
    (operation, has_poles), first, second = written
    cdef Step step = Step(
        CALL_BACK, has_poles, _slot(first, result), 0, result, NULL, NULL, NULL, 0, 0
    )
    cdef cnp.ndarray starts, coefficients
    step.second = step.first if second is None else _slot(second, result)
    if isinstance(operation, tuple):
        starts = _contiguous(operation[0], 1).copy()
        coefficients = _contiguous(operation[1], 2).copy()
        step.code, step.pieces, step.terms = PIECES, starts.shape[0], coefficients.shape[1]
        if step.pieces == 0 or coefficients.shape[0] != step.pieces:
            raise ValueError("A piecewise polynomial needs a row of coefficients for each start.")
        arrays.extend((starts, coefficients))
        step.starts, step.coefficients = <double*>starts.data, <double*>coefficients.data
    elif not callable(operation):
        if NATIVE.get(operation) != 1 + (second is not None):
            raise ValueError(f"There is no operation {operation!r} with these operands.")
        step.code = _CODES.get(operation, LIBRARY)
        if step.code == LIBRARY:
            step.function = _functions[<Py_ssize_t>_FUNCTION_INDICES[operation]]
    return step


cdef cloned _native_steps(
    const Step* steps, Py_ssize_t* position, Py_ssize_t end, double* rows, Py_ssize_t width,
    Py_ssize_t k,
) noexcept nogil:
    """Advance ``position`` to ``end``, or to the next step that needs Python."""
    cdef Py_ssize_t j, i = position[0]
    cdef const Step* step
    cdef double *x
    cdef double *y
    cdef double *result
    while i < end and steps[i].code != CALL_BACK:
        step = steps + i
        x, y = rows + step.first * width, rows + step.second * width
        result = rows + step.result * width
        # With its code as a constant, each call compiles to a loop of its own.
        if step.code == ADD:
            _in_lanes(ADD, x, y, result, k)
        elif step.code == SUBTRACT:
            _in_lanes(SUBTRACT, x, y, result, k)
        elif step.code == MULTIPLY:
            _in_lanes(MULTIPLY, x, y, result, k)
        elif step.code == DIVIDE:
            _in_lanes(DIVIDE, x, y, result, k)
        elif step.code == NEGATE:
            _in_lanes(NEGATE, x, y, result, k)
        elif step.code == SQRT:
            _in_lanes(SQRT, x, y, result, k)
        elif step.code == LIBRARY:
            for j in range(k):
                result[j] = step.function(x[j])
        elif step.code == PIECES:
            for j in range(k):
                result[j] = _piecewise(step, x[j])
        else:
            for j in range(k):
                result[j] = _apply(step.code, x[j], y[j])
        if step.has_poles:
            _undefine_infinities(result, k)
        i += 1
    position[0] = i


cdef inline double _piecewise(const Step* step, double x) noexcept nogil:
    cdef Py_ssize_t j, middle, low = 0, high = step.pieces
    while high - low > 1:
        middle = (low + high) // 2
        if step.starts[middle] <= x:
            low = middle
        else:
            high = middle
    cdef double value = 0
    for j in range(step.terms - 1, -1, -1):
        value = value * (x - step.starts[low]) + step.coefficients[low * step.terms + j]
    return value


cdef inline void _in_lanes(
    int code, const double* x, const double* y, double* result, Py_ssize_t k
) noexcept nogil:
    # All lanes are read before any is written, so the compiler need not ask whether rows overlap.
    cdef double a, b, c, d
    cdef Py_ssize_t j = 0
    while j < k:
        a, b = _apply(code, x[j], y[j]), _apply(code, x[j + 1], y[j + 1])
        c, d = _apply(code, x[j + 2], y[j + 2]), _apply(code, x[j + 3], y[j + 3])
        result[j], result[j + 1], result[j + 2], result[j + 3] = a, b, c, d
        j += LANES


cdef inline double _apply(int code, double x, double y) noexcept nogil:
    if code == ADD:
        return x + y
    elif code == SUBTRACT:
        return x - y
    elif code == MULTIPLY:
        return x * y
    elif code == DIVIDE:
        return x / y
    elif code == NEGATE:
        return -x
    elif code == SQRT:
        return math.sqrt(x)
    elif code == ABS:
        return math.fabs(x)
    elif code == GATE:
        return 0 if x == 0 else y
    elif math.isnan(y):  # in C, neither 1^NaN nor max(1, NaN) is NaN
        return y
    elif code == POWER:
        return math.pow(x, y)
    elif code == MIN:
        return y if y < x else x
    return y if y > x else x


cdef inline void _undefine_infinities(double* values, Py_ssize_t k) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(k):
        values[j] -= values[j] - values[j]
