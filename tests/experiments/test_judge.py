"""The judge of the random problems, on solutions whose errors are known."""

from dataclasses import replace

import numpy as np
import pytest
from trust import KINDS, generate
from trust.case import PLAIN, Case
from trust.judge import judge, judge_solution

DECAY = Case("D^1 y = -y; y(0) = 1", {"T": 2}, lambda t: [np.exp(-t)], [PLAIN], rtol=1e-6)


class Flawed:
    """e^(−t), which is off by ``offset`` between two times."""

    t = np.array([0.0, 1.0, 2.0])

    def __init__(self, offset, times=(1.9, 3), trusted_until=2, estimate=1):
        self.offset, self.times, self.trusted_until = offset, times, trusted_until
        self.error = np.full((1, 3), estimate)

    def __call__(self, t):
        return np.exp(-t)[None] + self.offset * (self.times[0] < t) * (t < self.times[1])


@pytest.mark.parametrize(
    ("solution", "warning", "expected"),
    [
        (Flawed(9e-6), "", ("right", False, False)),
        (Flawed(2e-5), "", ("wrong in silence", False, False)),
        (Flawed(np.nan), "", ("wrong in silence", False, True)),
        (Flawed(2e-5, times=(0.3, 0.4)), "", ("wrong in silence", False, False)),
        (Flawed(1, trusted_until=1.8), "Digits are lost.", ("warned", False, False)),
        (Flawed(1, trusted_until=1.99), "Digits are lost.", ("wrong in silence", False, False)),
        (Flawed(1, trusted_until=1.8), "It blows up.", ("wrong cause", False, False)),
        (Flawed(9e-7), "Digits are lost.", ("warned", True, False)),
        (Flawed(5e-6, estimate=4e-7), "", ("right", False, True)),
        (Flawed(5e-6, estimate=6e-7), "", ("right", False, False)),
    ],
)
def test_a_solution_is_classed_by_its_error(solution, warning, expected):
    verdict = judge_solution(DECAY, solution, warning)
    assert (verdict.outcome, verdict.false_alarm, verdict.underestimate) == expected


def test_a_dead_end_must_be_named():
    explosive = replace(DECAY, model="D^1 y = y^2; y(0) = 1", exact=None, cause="blows up")
    assert judge(explosive).outcome == "refused"
    assert judge(replace(explosive, cause="slides")).outcome == "wrong cause"
    assert judge(replace(explosive, model=DECAY.model)).outcome == "wrong in silence"


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_problem(kind):
    case = generate(kind, 7)
    assert str(case) == str(generate(kind, 7)) != str(generate(kind, 8))
    if case.exact:
        assert len(case.exact(np.ones(1, np.longdouble) * case.values["T"])) == len(
            case.problem().names
        )
