"""--points prints an even grid, and the summary of a plain call says so."""

import numpy as np
import pytest

from workbench.cli import main

DECAY = ["solve", "y' = -y; y(1) = 1", "--until", "2"]


def test_an_even_grid_joins_the_chosen_times(capsys):
    assert main([*DECAY, "--points", "11", "--at", "1.25", "2"]) == 0
    out, err = capsys.readouterr()
    t, y = np.loadtxt(out.splitlines(), delimiter=",", skiprows=1).T
    assert t.tolist() == sorted([1.25, *(n / 10 for n in range(10, 21))])
    assert abs(y - np.exp(1 - t)).max() < 1e-12
    assert "--points" not in err


def test_a_plain_call_says_how_to_get_more_rows(capsys):
    assert main(DECAY) == 0
    assert "--points N" in capsys.readouterr().err


@pytest.mark.parametrize("count", ["1", "2.5", "1e9", "many"])
def test_a_bad_count_is_refused(count, capsys):
    assert main([*DECAY, "--points", count]) == 2
    assert "--points" in capsys.readouterr().err
