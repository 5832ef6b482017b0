import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from mpmath import mp

import workbench as wb

SAMPLE = Path(__file__).with_name("checkpoint_version1.jsonl")
with mp.workdps(60):
    EVERY_KIND = {
        "plain": [None, True, "α\n", 2**70, 0.1 + 0.2],
        "long": 2**5000,
        "float": -math.inf,
        "complex": 1 - 2j,
        "fraction": Fraction(1, 3),
        "decimal": Decimal("0.10"),
        "mpf": (-mp.pi / 10**400, mp.mpf(0), mp.inf),
        "mpc": mp.mpc(mp.e, mp.sqrt(2)),
        "dict": {1: {"float": "nan"}},
        "array": np.array([[1.5, 2], [3, 4]]),
    }


class Square:
    """A function that remembers its calls, and fails where it is told to."""

    def __init__(self, failing=()):
        self.calls, self.failing = [], failing

    def __call__(self, n):
        self.calls.append(n)
        if n in self.failing:
            raise MemoryError
        return {"square": n * n}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sweep.jsonl"


@pytest.fixture
def sweep(path):
    with ThreadPoolExecutor(1) as pool:
        yield lambda function, **grid: wb.sweep(function, grid, pool, checkpoint=path)


KILLED = """
import os, pathlib, signal, sys, time
import workbench as wb

path, resumed = pathlib.Path(sys.argv[1]), len(sys.argv) > 2

def square(n):
    if n == 3 and not resumed:
        while len(path.read_text().splitlines()) < 4:
            time.sleep(0.01)
        os.killpg(0, signal.SIGKILL)
    return {"square": n * n, "resumed": resumed}

frame = wb.sweep(square, {"n": range(4)}, checkpoint=path)
print(frame["square"].tolist(), frame["resumed"].tolist())
"""


@pytest.mark.skipif(os.name != "posix", reason="it kills a process group")
def test_a_killed_sweep_resumes(path):
    command = [sys.executable, "-c", KILLED, path]
    # In a session of its own, the script's process group holds the script and its workers alone.
    run = partial(subprocess.run, capture_output=True, start_new_session=True, timeout=120)
    assert run(command).returncode == -signal.SIGKILL
    assert run([*command, "again"]).stdout == b"[0, 1, 4, 9] [False, False, False, True]\n"


def test_only_new_and_failed_points_are_computed(sweep):
    sweep(Square(failing=[2]), n=[1, 2, 3])
    function = Square()
    frame = sweep(function, n=np.arange(4, 0, -1))
    assert function.calls == [4, 2]
    assert frame["square"].tolist() == [16, 9, 4, 1]


def test_a_file_cut_anywhere_in_its_last_line_resumes(sweep, path):
    sweep(Square(), n=[1, 2])
    whole = path.read_bytes()
    for cut in range(1, len(whole.splitlines()[-1]) + 2):
        path.write_bytes(whole[:-cut])
        function = Square()
        assert sweep(function, n=[1, 2])["square"].tolist() == [1, 4]
        assert function.calls == ([] if cut == 1 else [2])
        assert path.read_bytes() == whole


def test_a_damaged_line_costs_its_point_alone(sweep, path):
    sweep(Square(), n=[1, 2, 3])
    path.write_text(path.read_text().replace('"square", 4', '"square", {"eval": "2+2"}'))
    function = Square()
    with pytest.warns(wb.WorkbenchWarning, match="line 3"):
        assert sweep(function, n=[1, 2, 3])["square"].tolist() == [1, 4, 9]
    assert function.calls == [2]


def test_a_file_saved_by_an_editor_still_serves(sweep, path):
    sweep(Square(), n=[1, 2])
    path.write_text(path.read_text() + "\n", "utf-8-sig", newline="\r\n")
    assert sweep(Square(failing=[1, 2]), n=[1, 2])["square"].tolist() == [1, 4]


@pytest.mark.parametrize("from_sample", [False, True])
def test_every_kind_of_value_comes_back_exactly(sweep, path, from_sample):
    answers = [] if from_sample else [EVERY_KIND]

    def every_kind(alpha):
        return answers.pop()

    if from_sample:
        path.write_bytes(SAMPLE.read_bytes())
    else:
        sweep(every_kind, alpha=[Fraction(3, 5)])
    row = sweep(every_kind, alpha=[Fraction(3, 5)]).iloc[0]
    assert row["failure"] is None
    for name, value in EVERY_KIND.items():
        assert isinstance(row[name], type(value))
        assert np.all(row[name] == value)


def test_a_result_that_cannot_be_stored_is_still_returned(sweep):
    with pytest.warns(wb.WorkbenchWarning, match="type range cannot be stored"):
        assert sweep(lambda n: {"all": range(n)}, n=[3])["all"][0] == range(3)


def test_objects_are_known_by_what_they_hold(sweep):
    class Rule(wb.Mesh):  # its repr shows no attribute
        def __init__(self, growth):
            self.growth = growth

    def alike(inner):
        return [wb.Points([0, 1, 2, 3, inner, 6]), Rule(inner)]

    calls = []

    def function(choice):
        calls.append(choice)
        return {}

    sweep(function, choice=[*alike(4), wb.Muntz(), math.sin])
    new = alike(5)
    sweep(function, choice=[*alike(4), *new, wb.Muntz(), math.sin])
    assert calls[4:] == new
    for nameless in (object(), lambda: 0, function):
        with pytest.raises(wb.ProblemError, match="could not recognise choice"):
            sweep(function, choice=[nameless])


def test_a_changed_function_is_noticed(sweep):
    def power(n, exponent):
        return {"power": n**exponent}

    sweep(partial(power, exponent=2), n=[3])
    with pytest.warns(wb.WorkbenchWarning, match="power has changed"):
        sweep(partial(power, exponent=3), n=[3])
    with mp.workdps(30), pytest.warns(wb.WorkbenchWarning, match="or mp.dps has"):
        sweep(partial(power, exponent=2), n=[3])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('{"format"', "my notes", "not the checkpoint of a sweep"),
        ('"version": 1', '"version": 2', "for the version 2"),
        ("Square", "cube", "for the function 'cube'"),
        ('["n"]', '["m"]', r"for the parameters \['m'\]"),
    ],
)
def test_another_file_is_refused_and_left_alone(sweep, path, old, new, message):
    sweep(Square(), n=[1])
    content = path.read_text().replace(old, new).rstrip()
    path.write_text(content)
    with pytest.raises(wb.ProblemError, match=message):
        sweep(Square(), n=[1])
    assert path.read_text() == content
