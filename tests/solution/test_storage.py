import copy
import io
import json
import pickle
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from mpmath import mp

import workbench as wb

SAMPLES = Path(__file__).parent / "samples"
TEXT = wb.Problem.from_equations(
    "D^1.5 x = -a*y; D^0.6 y = x + Heaviside(t - 1/3); x(0) = 1; x'(0) = 0; y(0) = 1/7",
    (0, 1),
    parameters={"a": "2/3"},
)
PYTHON = wb.Problem(lambda t, y: 1j * y, 0.6, 2, (1, 2))
SHORT = {"mesh": wb.Graded(0.1, 2), "s": 3, "k": 4}


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (TEXT, {}),
        (TEXT, {"digits": 40, **SHORT}),
        (TEXT, {"basis": wb.Muntz(then=wb.Jacobi(1, 2)), **SHORT}),
        (TEXT, {"basis": wb.FromWeight("1 + c"), **SHORT}),
        (PYTHON, {"atol": 1e-9}),
        (PYTHON, {"digits": 25, **SHORT}),
    ],
)
def test_a_solution_comes_back_whole_even_if_saved_twice(problem, options, tmp_path):
    solution = wb.solve(problem, **options)
    solution.save(tmp_path / "first")
    wb.load(tmp_path / "first").save(tmp_path / "second")
    loaded = wb.load(tmp_path / "second")
    times = float(problem.t_span[0]) + np.array([1e-9, 0.35, 0.9])
    assert np.array_equal(loaded.t, solution.t)
    assert np.array_equal(loaded.y, solution.y)
    assert np.array_equal(loaded(times), solution(times))
    assert np.array_equal(loaded.steps[-1].gamma, solution.steps[-1].gamma)
    assert (loaded.stats, loaded.names) == (solution.stats, solution.names)
    assert loaded.digits == solution.digits


def test_t_eval_and_a_solution_that_stopped_come_back(tmp_path):
    wb.solve(TEXT, t_eval=[0.5]).save(tmp_path / "sparse")
    loaded = wb.load(tmp_path / "sparse")
    assert loaded.y == pytest.approx(wb.solve(TEXT)([0.5]))
    assert loaded.estimate_error().max() < 1e-12
    with pytest.raises(wb.SolverError) as caught:
        wb.solve(wb.catalogue.problem("blow_up"), mesh=wb.Uniform(1))
    caught.value.solution.save(tmp_path / "empty")
    assert wb.load(tmp_path / "empty")(0) == [1]


@pytest.mark.parametrize("options", [{}, {"digits": 20, **SHORT}])
@pytest.mark.parametrize("problem", [TEXT, PYTHON])
def test_a_solution_and_an_error_can_be_pickled(problem, options):
    solution = wb.solve(problem, **options)
    error = pickle.loads(pickle.dumps(wb.SolverError("stopped", solution)))
    t = problem.t_span[0] + Fraction(1, 7)
    assert np.array_equal(error.solution(t), solution(t))
    assert np.array_equal(copy.deepcopy(error.solution)(t), solution(t))


def test_what_needs_python_code_asks_for_it(tmp_path):
    basis = wb.FromWeight(lambda c: 1 + c)
    solution = wb.solve(PYTHON, basis=basis, **SHORT)
    solution.save(path := tmp_path / "saved")
    with pytest.raises(wb.ProblemError, match="problem=…"):
        wb.load(path).estimate_error()
    with pytest.raises(wb.ProblemError, match="basis=…"):
        wb.load(path)(1.5)
    with pytest.raises(wb.ProblemError, match="not the basis"):
        wb.load(path, basis=wb.Legendre())(1.5)
    with pytest.raises(wb.ProblemError, match="not the problem"):
        wb.load(path, problem=wb.Problem(lambda t, y: y, 0.7, 2, (1, 2)))
    loaded = wb.load(path, problem=PYTHON, basis=basis)
    assert loaded(1.5) == solution(1.5)
    assert np.array_equal(loaded.estimate_error(), solution.estimate_error())


def test_damage_gives_a_clear_error_or_changes_nothing(tmp_path):
    solution = wb.solve(PYTHON, **SHORT)
    solution.save(path := tmp_path / "saved")
    whole, refused = path.read_bytes(), 0
    flipped = (whole[:n] + bytes([whole[n] ^ 4]) + whole[n + 1 :] for n in range(0, len(whole), 29))
    for content in [b"", b"t,y\n0,1\n", whole[: len(whole) // 2], whole[:-1], *flipped]:
        path.write_bytes(content)
        try:
            loaded = wb.load(path)
        except wb.ProblemError:
            refused += 1
        else:
            assert np.array_equal(loaded.y, solution.y)
            assert loaded(1.5) == solution(1.5)
    assert refused > 100


def rewritten(path, **members):
    with np.load(path) as old:
        content = io.BytesIO()
        np.savez(content, **{**old, **members})
    path.write_bytes(content.getvalue())


def test_a_pickle_inside_is_not_run(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    wb.solve(PYTHON).save(path := tmp_path / "saved")
    rewritten(path, times=np.array([Trap()]))
    with pytest.raises(wb.ProblemError, match="damaged"):
        wb.load(path)
    assert not (tmp_path / "sprung").exists()


def test_a_newer_format_and_a_missing_file_are_named(tmp_path):
    wb.solve(PYTHON).save(path := tmp_path / "saved")
    assert zipfile.is_zipfile(path)
    header = json.dumps({"format": "fde-workbench solution", "version": 99})
    rewritten(path, header=np.frombuffer(header.encode(), np.uint8))
    with pytest.raises(wb.ProblemError, match="version 99"):
        wb.load(path)
    with pytest.raises(wb.ProblemError, match="No such file"):
        wb.load(tmp_path / "absent")


def test_a_name_may_start_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wb.solve(PYTHON).save("~draft of mine.npz")
    assert wb.load("~draft of mine.npz").t[-1] == 2


def test_a_save_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "saved").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(wb.ProblemError, match="No space"):
        wb.solve(PYTHON).save(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("saved", "old")]


def test_files_of_format_version_1_open():
    """Each holds D^0.6 y = −y, y(0) = 2 or 2i, on [0, 1]."""
    with mp.workdps(40):
        exact = 2 * wb.mittag_leffler(-(mp.mpf("0.3") ** mp.mpf("0.6")), "0.6", digits=30)
        reference = wb.load(SAMPLES / "version1_reference.npz")
        assert abs(reference("0.3")[0] - exact) < 1e-18
    assert reference.verified_digits >= 18
    assert wb.load(SAMPLES / "version1_python.npz")(0.3) == pytest.approx(
        1j * float(exact), abs=1e-12
    )
    assert wb.load(SAMPLES / "version1_t_eval.npz")(0.3) == pytest.approx([float(exact)], abs=1e-12)
