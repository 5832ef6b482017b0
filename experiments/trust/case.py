"""A test problem, written once and posed as text or as a Python function."""

import math
import random
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

import workbench as wb

TEXT, PLAIN, VECTORIZED = "text", "plain Python", "vectorised Python"
PYTHON = PLAIN, VECTORIZED
_FUNCTIONS = {
    **{
        name: getattr(np, name)
        for name in ["sin", "cos", "exp", "log", "sqrt", "tanh", "sign", "abs", "interp"]
    },
    "max": np.maximum,
    "gamma": math.gamma,
    "Heaviside": lambda x: np.heaviside(x, 0.5),
}
_EQUATION = re.compile(r"D\^(\w+) (\w+) = (.*)")
_INITIAL_VALUE = re.compile(r"(\w+)('?)\(0\) = (.*)")
_HISTORY = re.compile(r"(\w+)\(t <= 0\) = (.*)")
_DELAYED = re.compile(r"\b([xyz])\(t - (\w+)\)")


@dataclass(frozen=True)
class Case:
    """``model`` has statements ``D^a y = …``, ``y(0) = …`` and ``u = …``, parted by semicolons.

    Each right-hand side is Python too, but for ``^``. A definition stands before its use. For an
    order above 1, y′(0) is zero unless it is stated, and otherwise a stated one is left out.
    A delay is a name, as in ``y(t - tau)``, and a history is ``y(t <= 0) = …``.
    """

    model: str
    #: The values of the names in the model, the length T of the interval among them.
    values: dict
    #: From times since the start, as long doubles, to a row for each variable. None at a dead end.
    exact: Callable | None
    #: The forms that the promise covers, and after ``Draw.posed`` the chosen one.
    forms: Sequence[str] = (TEXT, TEXT, *PYTHON)
    #: Times since the start that the judge must look at, such as those within a pulse.
    landmarks: Sequence = ()
    #: A pattern for the cause that an error or a warning must name.
    cause: str | None = None
    atol: float | None = None
    rtol: float | None = None
    start: float = 0.0

    def __str__(self):
        options = f"rtol={self.rtol}" + (f", atol={self.atol:g}" if self.atol else "")
        return f"{self.text()}\nas {self.forms[0]} on {self.t_span}, with {options}"

    @property
    def t_span(self):
        return self.start, self.start + float(self.values["T"])

    def solve(self, **options):
        return wb.solve(self.problem(), **{"rtol": self.rtol, "atol": self.atol} | options)

    def aligned(self, times, solution):
        """The times of the exact solution that these stand for, and which of them are events."""
        return times, np.zeros(len(times), bool)

    def event_errors(self, solution, rtol, tolerance):
        """The times of the events, and their errors over the tolerance."""
        return np.zeros((2, 0))

    def problem(self):
        if self.forms[0] == TEXT:
            return wb.Problem.from_equations(self.text(), self.t_span)
        definitions, equations, initial = self._statements()
        names = [name for _, name, _ in equations]
        lags = list(dict.fromkeys(lag for _, lag in _DELAYED.findall(self.model)))
        lines = [f"{', '.join(names)}, = state", *definitions]
        lines.append(f"return [{', '.join(f'{field} + 0*t' for _, _, field in equations)}]")
        scope = _FUNCTIONS | self._floats()
        # The source is this package's own, and never a user's.
        source = _DELAYED.sub(
            lambda match: f"past[{lags.index(match[2])}][{names.index(match[1])}]", "; ".join(lines)
        )
        exec(f"def f(t, state{', past' * bool(lags)}): {source.replace('^', '**')}", scope)

        def of_time(value):
            exec(
                f"def g(t): {'; '.join([*definitions, f'return {value}'])}".replace("^", "**"),
                scope,
            )
            return scope["g"]

        histories = dict(self._histories())
        y0 = [[eval(value.replace("^", "**"), scope) for value in initial[name]] for name in names]
        orders = [eval(order, scope) for order, _, _ in equations]
        y0 = [entry if len(entry) > 1 else entry[0] for entry in y0]
        return wb.Problem(
            scope["f"],
            orders,
            y0,
            self.t_span,
            vectorized=self.forms[0] == VECTORIZED,
            delays=[scope[lag] if lag in self.values else of_time(lag) for lag in lags],
            history=of_time(", ".join(map(histories.get, names))) if histories else None,
        )

    def text(self):
        definitions, equations, initial = self._statements()
        lines = [*definitions, *(f"D^{order} {name} = {field}" for order, name, field in equations)]
        for name, values in initial.items():
            marks = (name, f"{name}'")
            lines += [f"{y}({self.start}) = {v}" for y, v in zip(marks, values, strict=False)]
        lines += [f"{name}(t <= {self.start}) = {value}" for name, value in self._histories()]
        used = set(re.findall(r"\w+", " ".join(lines)))
        lines += [f"{name} = {value}" for name, value in self._floats().items() if name in used]
        return "; ".join(lines)

    def _floats(self):
        return {name: np.asarray(value, float).tolist() for name, value in self.values.items()}

    def _histories(self):
        matches = (_HISTORY.fullmatch(statement.strip()) for statement in self.model.split(";"))
        return [match.groups() for match in matches if match]

    def _statements(self):
        definitions, equations, stated = [], [], {}
        for statement in map(str.strip, self.model.split(";")):
            if match := _EQUATION.fullmatch(statement):
                equations.append(match.groups())
            elif match := _INITIAL_VALUE.fullmatch(statement):
                stated[match[1], match[2]] = match[3]
            elif not _HISTORY.fullmatch(statement):
                definitions.append(statement)
        initial = {
            name: [stated[name, ""], stated.get((name, "'"), "0")][
                : math.ceil(self.values.get(order) or float(order))
            ]
            for order, name, _ in equations
        }
        return definitions, equations, initial


@dataclass(frozen=True)
class WholeText(Case):
    """``model`` is the whole text. In it, ``start`` and ``end`` stand for those times."""

    forms: tuple = (TEXT,)

    def text(self):
        times = dict(zip(("start", "end"), self.t_span, strict=True))
        values = [f"{name} = {value}" for name, value in (self._floats() | times).items()]
        return "; ".join([self.model, *values])


def short(value, digits=3):
    """The nearest decimal of so few digits that text states it exactly, as a long double."""
    return np.longdouble(f"{float(value):.{digits}g}")


class Draw:
    """Random parameters, as short decimals."""

    def __init__(self, seed):
        self._random = random.Random(seed)

    def among(self, *choices):
        return self._random.choice(choices)

    def whole(self, least, most):
        return self._random.randint(least, most)

    def between(self, low, high, digits=3):
        return short(self._random.uniform(float(low), float(high)), digits)

    def decades(self, low, high):
        """Evenly spread in the logarithm."""
        return short(math.exp(self._random.uniform(math.log(low), math.log(high))))

    def order(self, least=0.02, most=2):
        """Small, ordinary, near 1, 1, or above 1."""
        while True:
            ordinary, above = self.between(0.2, 0.95, 2), self.between(1.05, 2)
            near_one = short(self.among(0.99, 0.999, 0.9999, 1.001, 1.01), 4)
            small = self.between(0.02, 0.2, 2)
            order = self.among(
                small, ordinary, ordinary, ordinary, near_one, short(1), above, above
            )
            if least <= order <= most:
                return order

    def length(self):
        return self.among(self.decades(1, 30), self.decades(1e-4, 1e5))

    def size(self):
        return self.among(self.decades(0.3, 3), self.decades(1e-9, 1e9))

    def rate(self, low, high, order, length):
        """A k for which k·length^order lies between the bounds."""
        return short(self.decades(low, high) / length**order)

    def posed(self, case):
        """The case in one form, with a tolerance. Some that do not read t start away from 0."""
        rtol = self.among(None, None, *(float(f"1e-{n}") for n in range(3, 12)))
        is_autonomous = not re.search(r"\bt\b(?! <=)", _DELAYED.sub("", case.model))
        shift = self.among(0, 0, 0, 0, 0, 0, -1, 2) * is_autonomous
        start = float(shift * case.values["T"]) + 0.0
        return replace(case, forms=[self.among(*case.forms)], rtol=rtol, start=start)
