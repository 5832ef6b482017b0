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


def test_the_last_row_is_where_an_event_stops_the_solve(capsys):
    model = "y' = -y; y(0) = 1; when y <= 0.5: stop"
    assert main(["solve", model, "--until", "2", "--points", "5"]) == 0
    rows = [line.split(",") for line in capsys.readouterr().out.split()[1:]]
    assert [float(t) for t, _ in rows] == pytest.approx([0, 0.5, np.log(2)], abs=1e-11)
    assert float(rows[-1][1]) == pytest.approx(0.5, abs=1e-11)
