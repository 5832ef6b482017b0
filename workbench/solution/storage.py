"""Saving and loading a solution, whole: with all its digits and its dense output."""

from __future__ import annotations

import os
import pickle
from fractions import Fraction
from functools import cached_property
from typing import Any, NoReturn, cast

import numpy as np

from workbench.arithmetic import Arithmetic, Array, arithmetic_for
from workbench.arithmetic.exact import Exact, ExactComplex
from workbench.bases.basis import Basis, Chebyshev, Jacobi, Legendre, Muntz, SingularMuntz
from workbench.bases.user import FromFunctions, FromWeight
from workbench.data.samples import Samples
from workbench.errors import ProblemError
from workbench.language.sources import StoredText
from workbench.problems.model import Model
from workbench.problems.problem import Problem
from workbench.problems.reduction import Layout
from workbench.solution import archive
from workbench.solution.archive import fraction_from, fraction_text
from workbench.solution.stored_events import add_events, restored_events
from workbench.solver.dense import DenseOutput
from workbench.solver.expansion import Expansion
from workbench.solver.step import Instant, Interval, SolvedStep
from workbench.solver.trajectory import Stats, Trajectory

_BASES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (Jacobi, Legendre, Chebyshev, Muntz, SingularMuntz, FromWeight, FromFunctions)
}
# A basis is recognised by its nodes and integrals. Another basis differs by far more than this.
_SAME_BASIS = 1e-9


def save(solution: Trajectory, path: str | os.PathLike[str]) -> None:
    archive.write(path, *_contents(solution))


def pickled(solution: Trajectory) -> tuple[Any, ...]:
    """For pickle: the contents, with the problem and a user's basis if they can be pickled."""
    steps = solution.dense.steps if solution.dense else ()
    expansion = steps[0].interval.expansion if steps else None
    basis = expansion._given if isinstance(expansion, _StoredExpansion) else None
    if isinstance(expansion, Expansion):
        basis = expansion.basis
    header, arrays = _contents(solution)
    given = _if_picklable(solution.problem), _if_picklable(basis)
    functions = _if_picklable(solution.events and solution.events.functions)
    return header, archive.encoded(arrays), *given, functions or ()


def _if_picklable(value: Any) -> Any:
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    return value


def _contents(solution: Trajectory) -> tuple[dict[str, Any], dict[str, Array]]:
    header: dict[str, Any] = {
        "digits": solution.arithmetic.digits,
        "verified_digits": solution.verified_digits,
        "problem": _described_problem(solution.problem),
        "rtol": None if solution.rtol is None else fraction_text(solution.rtol),
        "atol": solution.atol and [*map(fraction_text, solution.atol)],
        "stats": dict(solution.stats),
        "warnings": solution.warnings,
        "expansions": None,
    }
    arrays = {"times": solution.times, "states": solution.states, "mesh": solution.mesh}
    if solution.errors is not None:
        arrays |= {"errors": solution.errors, "trusted_until": np.array([solution.trusted_until])}
    if solution.dense is not None:
        header["expansions"] = _add_steps(solution.dense.steps, arrays)
    if solution.events is not None:
        header["events"] = add_events(solution.events, arrays)
    return header, arrays


def read(
    path: str | os.PathLike[str],
    problem: Problem | None,
    basis: Basis | None,
    events: tuple[Any, ...] = (),
) -> Trajectory:
    header, arrays = archive.read(path)
    with archive.reporting_damage(path):
        return restored(header, arrays, problem, basis, events)


def restored(
    header: dict[str, Any],
    arrays: dict[str, Array],
    problem: Problem | None,
    basis: Basis | None,
    events: tuple[Any, ...] = (),
) -> Trajectory:
    arithmetic, arrays = arithmetic_for(header["digits"]), archive.decoded(arrays)
    problem = _restored_problem(header["problem"], problem)
    dense = None
    if header["expansions"] is not None:
        steps = _restored_steps(header["expansions"], arrays, arithmetic, problem, basis)
        dense = DenseOutput(arithmetic, problem._layout, arrays["states"][0], steps)
    return Trajectory(
        problem,
        arithmetic,
        times=arrays["times"],
        states=arrays["states"],
        mesh=arrays["mesh"],
        dense=dense,
        stats=Stats(**header["stats"]),
        rtol=header["rtol"] and fraction_from(header["rtol"]),
        atol=header["atol"] and tuple(map(fraction_from, header["atol"])),
        warnings=tuple(header["warnings"]),
        errors=arrays.get("errors"),
        trusted_until=arrays["trusted_until"].item() if "errors" in arrays else None,
        verified_digits=header["verified_digits"],
        events=restored_events(header.get("events"), arrays, events),
    )


def _described_problem(problem: Problem) -> dict[str, Any]:
    model = problem.model
    each = model.delays.each if model.delays else ()
    lags = [None if delay.lag is None else fraction_text(delay.lag) for delay in each]
    return {
        "equations": model.text,
        "inputs": {name: _described_input(given) for name, given in model.inputs.items()},
        "names": list(model.names),
        "is_scalar": problem.is_scalar,
        "orders": [*map(fraction_text, model.orders)],
        "chains": [[*map(fraction_text, chain)] for chain in model.chains],
        "initial_values": [[*map(_exact_text, values)] for values in model.initial_values],
        "found": [*map(_exact_text, model.other_times.values if model.other_times else ())],
        "t_span": [*map(fraction_text, problem.t_span)],
        "breakpoints": [*map(fraction_text, problem._given_breakpoints)],
        "delays": model.lags if isinstance(model, _ModelWithoutCode) else lags,
    }


def _restored_problem(stored: dict[str, Any], given: Problem | None) -> Problem:
    found = [*map(_exact_from, stored.get("found", ()))]
    if given is not None:
        if given.model.other_times and len(given.model.other_times.values) == len(found):
            given = given._starting_at(found)
        described = _described_problem(given)
        keys = "orders", "chains", "initial_values", "t_span", "is_scalar", "equations", "inputs"
        for key in (*keys, "delays"):
            if described[key] != stored.get(key) and None not in (described[key], stored.get(key)):
                what = {"chains": "derivatives", "is_scalar": "shape"}.get(key, key)
                raise ProblemError(f"That is not the problem that was solved: see its {what}.")
        return given
    start, end = map(fraction_from, stored["t_span"])
    breakpoints = [*map(fraction_from, stored["breakpoints"])]
    if stored["equations"] is not None:
        text = StoredText(stored["equations"])
        inputs = {name: _restored_input(x) for name, x in stored.get("inputs", {}).items()}
        problem = Problem.from_equations(text, (start, end), breakpoints=breakpoints, inputs=inputs)
        return problem._starting_at(found) if found else problem
    return Problem._from_model(
        _ModelWithoutCode(stored), (start, end), None, breakpoints, stored["is_scalar"]
    )


def _described_input(given: Any) -> dict[str, Any] | None:
    """Samples, exactly. Of a Python function, nothing."""
    if not isinstance(given, Samples):
        return None
    times, values = ([*map(fraction_text, row)] for row in (given.knots, given.exact_values))
    return {"kind": given.kind, "times": times, "values": values}


def _restored_input(stored: dict[str, Any] | None) -> Any:
    if stored is None:
        return _without_code
    times, values = ([*map(fraction_from, stored[key])] for key in ("times", "values"))
    return Samples(times, values, stored["kind"])


def _without_code(_: Any) -> NoReturn:
    raise ProblemError(
        "This needs the problem's Python function, which a file does not hold. "
        "Open it with load(path, problem=…)."
    )


class _ModelWithoutCode(Model):
    """All of a problem but its Python function."""

    lags = None  # in older pickles

    def __init__(self, stored: dict[str, Any]) -> None:
        self.names, self.lags = tuple(stored["names"]), stored.get("delays")
        self.orders = tuple(map(fraction_from, stored["orders"]))
        self.chains = tuple(tuple(map(fraction_from, chain)) for chain in stored["chains"])
        self.initial_values = tuple(tuple(map(_exact_from, v)) for v in stored["initial_values"])

    def field(self, arithmetic: Arithmetic) -> NoReturn:
        _without_code(arithmetic)

    jacobian = field


def _exact_text(number: Exact) -> str:
    parts = (number,) if isinstance(number, Fraction) else (number.real, number.imag)
    return ",".join(map(fraction_text, parts))


def _exact_from(text: str) -> Exact:
    parts = [*map(fraction_from, text.split(","))]
    return parts[0] if len(parts) == 1 else ExactComplex(*parts)


def _add_steps(steps: Any, arrays: dict[str, Array]) -> list[dict[str, Any]]:
    """Add the steps to the arrays, grouped by their expansions, and describe those."""
    expansions = list(dict.fromkeys(step.interval.expansion for step in steps))
    intervals = [step.interval for step in steps]
    arrays["intervals"] = np.array([[*each.start, *each.end, each.h] for each in intervals])
    arrays["expansion"] = np.array([expansions.index(each.expansion) for each in intervals], int)
    arrays["iterations"] = np.array([step.iterations for step in steps], int)
    if jumps := [n for n, step in enumerate(steps) if step.after is not None]:
        arrays |= {"jumps": np.array(jumps), "after": np.array([steps[n].after for n in jumps])}
    for n, expansion in enumerate(expansions):
        own = [step for step in steps if step.interval.expansion is expansion]
        arrays[f"gamma{n}"] = np.array([step.gamma for step in own])
        arrays[f"values{n}"] = np.array([step.values for step in own])
        arrays[f"nodes{n}"] = expansion.nodes
    return [e.stored if isinstance(e, _StoredExpansion) else _described(e) for e in expansions]


def _described(expansion: Expansion) -> dict[str, Any]:
    basis, kind = expansion.basis, type(expansion.basis).__name__
    numbers = [getattr(basis, name, None) for name in ("a", "b", "theta", "power")]
    arguments: list[Any] = [{"exact": fraction_text(n)} for n in numbers if isinstance(n, Fraction)]
    sources = []
    if isinstance(basis, FromWeight):
        sources = arguments = [basis._weight.source]
    elif isinstance(basis, FromFunctions):
        sources = [function.source for function in basis._functions]
        arguments = [sources]
    is_plain = _BASES.get(kind) is type(basis) and all(isinstance(s, str) for s in sources)
    return {
        "basis": kind if is_plain else None,
        "arguments": arguments if is_plain else [],
        "s": expansion.s,
        "k": expansion.k,
        "fingerprint": _fingerprint(expansion),
    }


def _fingerprint(expansion: Expansion) -> list[float]:
    """The largest |I^α P_j| for each j, and the nodes."""
    return [*map(float, expansion.reach[:, 0]), *map(float, expansion.nodes)]


def _restored_steps(
    described: list[dict[str, Any]],
    arrays: dict[str, Array],
    arithmetic: Arithmetic,
    problem: Problem,
    basis: Basis | None,
) -> list[SolvedStep]:
    expansions = [
        _StoredExpansion(stored, arrays[f"nodes{n}"], arithmetic, problem._layout, basis)
        for n, stored in enumerate(described)
    ]
    numbers = [
        zip(arrays[f"gamma{n}"], arrays[f"values{n}"], strict=True) for n in range(len(described))
    ]
    steps = []
    for row, n, iterations in zip(
        arrays["intervals"].tolist(), arrays["expansion"], arrays["iterations"], strict=True
    ):
        expansion = cast(Expansion, expansions[n])
        interval = Interval(Instant(*row[:2]), Instant(*row[2:4]), row[4], expansion)
        gamma, values = next(numbers[n])
        steps.append(SolvedStep(interval, gamma, values, int(iterations)))
    for n, after in zip(arrays.get("jumps", ()), arrays.get("after", ()), strict=True):
        steps[n] = steps[n]._replace(after=after)
    return steps


class _StoredExpansion:
    """Stands for an expansion until ``sol(t)`` needs its tables, which may take long to compute."""

    def __init__(
        self,
        stored: dict[str, Any],
        nodes: Array,
        arithmetic: Arithmetic,
        layout: Layout,
        basis: Basis | None,
    ) -> None:
        self.stored, self.nodes, self.arithmetic, self.layout = stored, nodes, arithmetic, layout
        self._given = basis

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._computed, name)

    @cached_property
    def _computed(self) -> Expansion:
        stored, given = self.stored, self._given
        if stored["basis"] is not None:
            values = [
                fraction_from(a["exact"]) if isinstance(a, dict) else a for a in stored["arguments"]
            ]
            candidates = [_BASES[stored["basis"]](*values)]
        elif given is None:
            raise ProblemError(
                "This needs the basis's Python functions, which a file does not hold. "
                "Open it with load(path, basis=…)."
            )
        else:
            candidates = [given, given._later]
        for basis in candidates:
            expansion = Expansion(self.arithmetic, self.layout, basis, stored["s"], stored["k"])
            found, expected = _fingerprint(expansion), stored["fingerprint"]
            is_comparable = len(found) == len(expected)
            if is_comparable and np.allclose(found, expected, _SAME_BASIS, _SAME_BASIS):
                return expansion
        raise ProblemError(f"{candidates[0]!r} is not the basis that this solution was made with.")
