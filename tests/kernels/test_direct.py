"""The direct sum's kernel against its NumPy form, on the same numbers."""

import numpy as np
import pytest

from workbench.arithmetic import FLOAT64
from workbench.kernels import direct
from workbench.solver.memories.geometric_sum import Series


@pytest.mark.parametrize("is_connected", [False, True])
@pytest.mark.parametrize(("size", "s", "young"), [(1, 1, 1), (1, 7, 5), (3, 20, 2), (40, 3, 1)])
def test_the_sum_of_the_young_steps(size, s, young, is_connected):
    normal = np.random.default_rng(1).normal
    connection, rows = normal(size=(s, s)) if is_connected else None, np.zeros((2, 12, s, size))
    twins = direct.Series(rows[0], connection, young), Series(FLOAT64, rows[1], connection, young)
    for place in reversed(range(13 - young)):
        gamma, base, blocks = (
            normal(size=(size, s)).T,
            normal(size=size),
            normal(size=(9, s * young)),
        )
        for twin in twins:
            twin.store(place, gamma, 0.3)
        for part, old in [(blocks, None), (blocks, normal(size=(9, size))), (blocks[:2], None)]:
            found, expected = (twin.total(place, part, old, base) for twin in twins)
            assert found == pytest.approx(expected, abs=1e-13)
    assert rows[0] == pytest.approx(rows[1], abs=1e-14)


def test_a_wrong_shape_or_place_is_refused_before_any_number_is_read():
    rows, blocks, base, wrong = np.zeros((9, 3, 2)), np.ones((5, 12)), np.ones(2), np.ones((3, 1))
    series = direct.Series(rows, None, 4)
    for call in [
        lambda: direct.Series(rows, wrong, 4),
        lambda: direct.Series(rows, None, 0),
        lambda: direct.Series(rows, None, 10),
        lambda: series.store(0, wrong, 1),
        lambda: series.store(-1, np.ones((3, 2)), 1),
        lambda: series.total(6, blocks, None, base),
        lambda: series.total(0, wrong, None, base),
        lambda: series.total(0, blocks, wrong, base),
        lambda: series.total(0, blocks, None, wrong),
    ]:
        with pytest.raises(ValueError, match="The kernel needs"):
            call()
