import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from mpmath import mp, pi

import workbench as wb


def test_a_local_function_runs_in_other_processes_and_rows_keep_the_grid_order():
    offset = 100
    frame = wb.sweep(
        lambda a, b: {"sum": offset + a + b, "pid": os.getpid()}, {"a": [1, 2], "b": range(3)}
    )
    assert list(frame.columns) == ["a", "b", "sum", "pid", "failure"]
    assert frame[["a", "b"]].to_numpy().tolist() == [[a, b] for a in (1, 2) for b in range(3)]
    assert frame["sum"].tolist() == [101, 102, 103, 102, 103, 104]
    assert os.getpid() not in set(frame["pid"])
    assert frame["failure"].isna().all()


def test_workers_have_the_callers_precision():
    with mp.workdps(50):
        frame = wb.sweep(lambda n: {"root": mp.sqrt(n * pi)}, {"n": [2]})
        assert frame["root"][0] == mp.sqrt(2 * pi)


def assert_numbers_travel_exactly(executor):
    with mp.workdps(40):
        x, z = mp.sqrt(2), mp.mpc(1, 3) / 7

    def function(given):
        with mp.workdps(40):
            return {"arrived": given["x"][0] ** 2 - 2, "nested": (given, mp.matrix([mp.sqrt(3)]))}

    given = {"x": np.array([x]), "frame": pd.DataFrame({"z": [z]})}
    ((_, arrived, (back, matrix), _),) = wb.sweep(function, {"given": [given]}, executor).values
    assert abs(arrived) < 1e-39
    assert (back["x"][0], back["frame"]["z"][0]) == (x, z)
    with mp.workdps(40):
        assert matrix[0] == mp.sqrt(3)


def test_numbers_keep_their_digits_in_both_directions():
    assert_numbers_travel_exactly(None)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_numbers_travel_exactly(pool)


def test_a_huge_integer_is_kept():
    huge = 10**5000
    with ThreadPoolExecutor(1) as pool:
        frame = wb.sweep(lambda n: {"n": n + 0, "next": n + 1}, {"n": [huge, 0.5]}, pool)
    assert list(frame.columns) == ["n", "next", "failure"]
    assert frame["next"].tolist() == [huge + 1, 1.5]


def test_each_way_to_fail_costs_one_row():
    def function(n):
        match n:
            case 1:
                raise ValueError("no good")
            case 3:
                os._exit(1)
            case 4:
                raise SystemExit(3)
            case 6:
                return 6
            case 7:
                return {"square": threading.Lock()}
        return {"square": n * n}

    frame = wb.sweep(function, {"n": range(10)})
    failures = frame["failure"].dropna()
    assert frame["square"].dropna().to_dict() == {n: n * n for n in (0, 2, 5, 8, 9)}
    assert list(failures.index) == [1, 3, 4, 6, 7]
    assert failures[1] == "ValueError: no good"
    assert failures[3].startswith("WorkerDied")
    assert failures[4] == "SystemExit: 3"
    assert "must return a dict" in failures[6]
    assert "pickle" in failures[7]


def test_a_pool_that_breaks_costs_one_row():
    def function(n):
        return os._exit(1) if n == 1 else {"square": n * n}

    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
        pytest.warns(wb.WorkbenchWarning, match="broke down"),
    ):
        frame = wb.sweep(function, {"n": range(4)}, pool)
    assert frame["square"].dropna().to_dict() == {0: 0, 2: 4, 3: 9}
    assert frame["failure"][1].startswith("WorkerDied")


def test_it_runs_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # Without a dashboard, the scheduler would still take port 8787 for its health checks.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}

    def function(n):
        return {"inverse": 1 / n, "pid": os.getpid()}

    with (
        distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        workers = set(client.run(os.getpid).values())
        frames = [wb.sweep(function, {"n": range(5)}, on) for on in (client.get_executor(), client)]
        assert_numbers_travel_exactly(client)
    for frame in frames:
        assert frame["inverse"][1:].tolist() == [1, 1 / 2, 1 / 3, 1 / 4]
        assert frame["failure"][0].startswith("ZeroDivisionError")
        assert set(frame["pid"][1:]) <= workers - {os.getpid()}


def test_no_value_is_overwritten_or_rounded():
    def function(s, k):
        return {"s": s + 1, "k": k, "failure": "mine"} | ({"count": 2**60 + 1} if k else {})

    with ThreadPoolExecutor(1) as pool:
        frame = wb.sweep(function, {"s": [1], "k": [None, 30]}, pool)
    assert list(frame.columns) == ["s", "k", "s_result", "failure_result", "count", "failure"]
    assert frame.iloc[1].tolist() == [1, 30, 2, "mine", 2**60 + 1, None]
    assert frame["k"][0] is None


def test_an_empty_list_gives_an_empty_frame():
    frame = wb.sweep(lambda a: {}, {"a": []})
    assert frame.empty
    assert list(frame.columns) == ["a", "failure"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((lambda a: {}, [1, 2]), "dict of lists"),
        ((lambda a: {}, {"a": "1/2"}), r"write \['1/2'\]"),
        ((lambda a: {}, {"a": 3}), r"write \[3\]"),
        ((lambda failure: {}, {"failure": [1]}), "name other than"),
        ((lambda a: {}, {"b": [1]}), "does not take the grid's names"),
        (("f", {"a": [1]}), "needs a function"),
        ((lambda a: {}, {"a": [1]}, 4), "executor must be"),
        ((lambda a: {}, {"a": [1]}, ThreadPoolExecutor), "executor must be"),
        ((lambda a: {}, {"a": [threading.Lock()]}), "cannot be sent"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(wb.ProblemError, match=message):
        wb.sweep(*arguments)


def test_a_function_may_use_the_module_mpmath():
    """From mpmath 1.4 on, the module has a class of its own."""
    import mpmath

    assert wb.sweep(lambda x: {"y": mpmath.sqrt(x)}, {"x": [4]})["y"].tolist() == [2]
