"""Long intervals and large systems in float64."""

import tracemalloc
import warnings
from functools import partial

import numpy as np

import workbench as wb
from timing.clock import first_call, in_turns, peak_megabytes, race, seconds
from timing.problems import BRUSSELATOR, CASES, VAN_DER_POL
from timing.row import in_units, row

# Models that the solver was not tuned on, each with its end time.
MODELS = {
    "mixed_orders": (BRUSSELATOR(0.8, 0.7), 1000),
    "forcing": ("D^0.8 y = -y - y^3 + 2*sin(t); y(0) = 0.3", 1000),
    "several_terms": ("y'' + 0.3*D^0.6 y + y + y^3 = cos(0.8*t); y(0) = 0; y'(0) = 0", 500),
    "epidemic": (
        "N = 0.6*(1 + 0.3*sin(t/5))*S*I; D^0.9 S = 0.05*R - N; D^0.9 E = N - E/3; "
        "D^0.9 I = E/3 - I/5; D^0.9 R = I/5 - 0.05*R; S(0) = 0.99; E(0) = R(0) = 0; I(0) = 0.01",
        3000,
    ),
}


def quietly(problem, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wb.AccuracyWarning)
        return wb.solve(problem, **options)


def repeated(conditions, problem, most=None, **options):
    """``problem`` makes the problem, and is timed too."""

    def call():
        return quietly(problem(), **options)

    solution = call()
    outcome = f"{solution.stats.steps:,} steps" + ", with a warning" * bool(solution.warnings)
    yield in_units(f"{conditions}, repeated ({outcome})", partial(seconds, call), most, rounds=5)


def text(equations, end):
    return partial(wb.Problem.from_equations, equations, (0, end))


def brusselator(conditions, problem, most, **options):
    return partial(repeated, f"Brusselator to t = 1000 {conditions}", problem, most, **options)


def tenfold(model, conditions):
    calls = {end: partial(quietly, text(model, end)()) for end in (10_000, 1000)}
    long, short = race(calls, window=2).values()
    return row(conditions, long / short, "times that to t = 1000", most=13, seconds=long)


def growth():
    yield tenfold(BRUSSELATOR(0.7, 0.7), "Brusselator to t = 10,000 at 1e-12, text, repeated")


def delay():
    """Hutchinson's equation on its cycle, where a step is about as long as the delay."""
    model = "D^0.9 y = 1.8*y*(1 - y(t - 1)); y(0) = 0.5"
    yield from repeated(f"{model}, to t = 1000 at 1e-12", text(model, 1000))
    yield tenfold(model, f"{model}, to t = 10,000 at 1e-12, repeated")


def samples():
    """Noise, so that every knot is a kink. Reading the samples is timed too."""
    times = np.linspace(0, 100, 10_000)
    values = np.random.default_rng(0).normal(np.sin(times), 0.1)
    model = "D^0.8 v = u(t) - v; v(0) = 0"

    def problem():
        return wb.Problem.from_equations(model, (0, 100), inputs={"u": wb.Samples(times, values)})

    yield from repeated(f"{model}, with 10,000 noisy samples of u, at 1e-12", problem, 3)


def memory():
    def peak_and_points(end):
        call = partial(quietly, text(BRUSSELATOR(0.7, 0.7), end)(), t_eval=[end])
        call()
        tracemalloc.start()
        points = len(call().mesh)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([peak, points])

    more_bytes, more_points = peak_and_points(10_000) - peak_and_points(1000)
    # A point is a Python float in a list while solving, and then an entry in two arrays.
    conditions = "Brusselator with t_eval, growth of the peak memory from t = 1000 to 10,000"
    yield row(conditions, more_bytes / more_points, "bytes for each mesh point", most=56)


def large_systems():
    problems = {m: wb.catalogue.problem("subdiffusion", m=m, alpha=0.6) for m in (10_000, 1000)}
    calls = {m: partial(wb.solve, problem, rtol=1e-8) for m, problem in problems.items()}
    for m, call in calls.items():
        if not abs(call().y[:, -1] - problems[m].exact(1.0)).max() < 1e-8:
            raise RuntimeError(f"Subdiffusion with m = {m} missed its tolerance.")
    statement = "wb.solve(wb.catalogue.problem('subdiffusion', m={}, alpha=0.6), rtol=1e-8)".format
    set_up = "import scipy.linalg, scipy.sparse.linalg, workbench as wb"
    firsts = in_turns({m: partial(first_call, statement(m), set_up) for m in problems}, rounds=5)
    work = "subdiffusion with m = 10,000 at 1e-8"
    for call, times in ("repeated", race(calls, window=0.5)), ("first call after imports", firsts):
        large, small = times.values()
        yield row(f"{work}, {call}", large / small, "times m = 1,000", most=15, seconds=large)
    yield row(f"{work}, the whole process", peak_megabytes(statement(10_000)), "MB", most=1000)


def van_der_pol():
    for order in 0.9, 1:
        conditions = f"Van der Pol with μ = 1000 at order {order} to t = 3000 at 1e-8, text"
        yield from repeated(conditions, text(VAN_DER_POL(order), 3000), rtol=1e-8)


_TEXT, _PYTHON = text(BRUSSELATOR(0.7, 0.7), 1000), partial(CASES["brusselator"].problem, end=1000)
ROWS = {
    "brusselator": brusselator("at 1e-12, text", _TEXT, 0.08),
    "loose": brusselator("at 1e-5, text", _TEXT, 0.04, rtol=1e-5),
    "vectorised": brusselator("at 1e-12, vectorised f", _PYTHON, 0.25),
    "plain": brusselator("at 1e-12, plain f", partial(_PYTHON, vectorized=False), 0.7),
    **{
        name: partial(repeated, f"{model}, to t = {end} at 1e-12", text(model, end))
        for name, (model, end) in MODELS.items()
    },
    **{
        each.__name__: each for each in (growth, delay, samples, memory, large_systems, van_der_pol)
    },
}
