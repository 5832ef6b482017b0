"""``workbench solve`` as a user runs it."""

import codecs
import io
import math

import pytest
from mpmath import mp

from workbench.cli import main

RELAXATION = "D^0.6 y = -10y; y(0) = 1"
RELAXATION_AT_5 = "0.01740287744955726645752187735349091495012608317638195"
PASTED = "# Décroissance\nµ = 2\n\ny’ = –µ·y\u00a0×\u00a01\ny(0) = 3\n"


@pytest.fixture
def solve(capsys, tmp_path, monkeypatch):
    """The command, which gives its exit status, the rows of its output, and its messages."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))

    def run(model, options):
        status = main(["solve", model, *options.split()])
        out, err = capsys.readouterr()
        return status, [line.split(",") for line in out.splitlines()], err

    return run


def test_it_prints_the_mesh_points_as_csv(solve):
    status, (header, *rows), err = solve(RELAXATION, "--until 5")
    assert (status, header, rows[0], rows[-1][0]) == (0, ["t", "y"], ["0", "1"], "5")
    assert float(rows[-1][1]) == pytest.approx(float(RELAXATION_AT_5), abs=1e-11)
    assert "steps" in err


@pytest.mark.filterwarnings("always")
def test_it_prints_the_estimated_errors_and_the_warning(solve):
    model = "y' = 8*(y - cos(t)) - sin(t); y(0) = 1"
    status, (header, *rows), err = solve(model, "--until 3 --errors")
    assert (status, header) == (0, ["t", "y", "y.error"])
    assert abs(float(rows[-1][1]) - math.cos(3)) < 10 * float(rows[-1][2]) < 1e-3
    assert "may miss the tolerance" in err


def test_it_prints_the_digits_that_were_asked_for(solve):
    _, (_, (time, value)), _ = solve(RELAXATION, "--until 5 --at 5 --digits 24")
    assert (time, len(value.lstrip("0."))) == ("5", 24)
    with mp.workdps(40):
        assert abs(mp.mpf(value) - mp.mpf(RELAXATION_AT_5)) < 1e-23


@pytest.mark.parametrize("tolerance", ["--rtol 1e-4", "--atol 1e-5", "--rtol 1e-4 --digits 30"])
def test_a_loose_tolerance_prints_fewer_digits(solve, tolerance):
    _, (_, (_, value)), _ = solve(RELAXATION, f"--until 5 --at 5 {tolerance}")
    assert 5 <= len(value.lstrip("0.")) <= 7
    assert float(value) == pytest.approx(float(RELAXATION_AT_5), abs=1e-4)


def test_times_parameters_and_a_later_start(solve):
    model = "k = 1; θ' = k*θ; x' = c; θ(2) = 1; x(2) = 0"
    _, (header, *rows), _ = solve(model, "--until 3 --at 3 5/2 --at 3 --set k=-2 --set c=pi")
    assert header == ["t", "θ", "x"]
    assert [float(cell) for row in rows for cell in row] == pytest.approx(
        [2.5, math.exp(-1), math.pi / 2, 3, math.exp(-2), math.pi], rel=1e-11, abs=0
    )


@pytest.mark.parametrize("precision", ["", "--digits 18"])
def test_a_complex_variable_has_two_columns(solve, precision):
    _, (header, row), _ = solve("y' = 1j*y; y(0) = 1", f"--until 1 --at 1 {precision}")
    assert header == ["t", "y.real", "y.imag"]
    assert list(map(float, row)) == pytest.approx([1, math.cos(1), math.sin(1)], rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "data",
    [
        *(PASTED.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(PASTED.encode(code) for code in ("utf-16-le", "utf-16-be")),
        codecs.BOM_UTF16_BE + PASTED.encode("utf-16-be"),
        *(PASTED.replace("\n", end).encode() for end in ("\r\n", "\r")),
    ],
    ids=range(10),
)
def test_a_file_reads_the_same_however_it_was_saved(solve, tmp_path, data):
    (tmp_path / "model.txt").write_bytes(data)
    status, (_, (_, value)), _ = solve("model.txt", "--until 1 --at 1")
    assert (status, float(value)) == (0, pytest.approx(3 * math.exp(-2), rel=1e-11, abs=0))


def test_a_model_can_come_on_standard_input(solve, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"y' = 2; y(0) = 1")))
    assert float(solve("-", "--until 1 --at 1")[1][1][1]) == pytest.approx(3)


def test_a_value_may_start_with_a_minus(solve):
    options = "--from -1/2 --until -1e-3 --at -1/4 -1e-1"
    status, (_, *rows), _ = solve("-y'=y;y(-1/2)=1", options)
    assert status == 0
    assert [row[0] for row in rows] == ["-0.25", "-0.1"]
    assert [float(row[1]) for row in rows] == pytest.approx([math.exp(-0.25), math.exp(-0.4)])


def test_a_tilde_that_names_no_home_is_part_of_the_name(solve, tmp_path):
    assert solve(RELAXATION, "--until 1 --out ~draft.csv")[0] == 0
    assert (tmp_path / "~draft.csv").read_text().startswith("t,y")


def test_it_writes_a_file_and_a_plot(solve, tmp_path):
    status, rows, _ = solve(RELAXATION, "--until 5 --at 5 --out new/y.csv --plot y.png")
    header, row = (tmp_path / "new/y.csv").read_text().splitlines()
    assert (status, rows, header) == (0, [], "t,y")
    assert row.startswith("5," + RELAXATION_AT_5[:12])
    assert (tmp_path / "y.png").read_bytes().startswith(b"\x89PNG")


def test_a_result_that_cannot_be_written_is_printed(solve, tmp_path):
    (tmp_path / "file").touch()
    status, rows, err = solve(RELAXATION, "--until 5 --at 5 --out file/y.csv")
    assert (status, len(rows)) == (2, 2)
    assert "Cannot write" in err


@pytest.mark.parametrize("plot", ["", "--plot y.svg"])
def test_a_failed_solve_gives_the_solution_so_far(solve, plot):
    status, (_, *rows), err = solve("y' = y^2; y(0) = 1", f"--until 2 --at 0.5 1.5 {plot}")
    assert (status, [time for time, _ in rows]) == (1, ["0.5"])
    assert float(rows[0][1]) == pytest.approx(2)
    assert "error:" in err
    assert solve("y' = y^2; y(0) = 1", f"--until 2 --at 1.5 {plot}")[:2] == (1, [["t", "y"]])


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("modle.txt", "--until 1", "file modle.txt does not exist"),
        ("runs/b=2.txt", "--until 1", "does not exist"),
        (".", "--until 1", "Cannot read"),
        ("picture", "--until 1", "not plain text"),
        ("huge", "--until 1", "100,000 characters"),
        ("model.txt", "--until 1 --out ./model.txt", "would overwrite"),
        ("model.txt", "--until 1 --out ~/model.txt", "would overwrite"),
        (RELAXATION, "--until 1 --plot .", "is a folder"),
        (RELAXATION, "--until 1 --out .", "is a folder"),
        ("D^0.5 y = -y", "--until 1", "y(0) is missing"),
        (RELAXATION, "--until 0", "--until must be after"),
        (RELAXATION, "--until 2,5", "decimal point"),
        (RELAXATION, "--until 5 --from 2", "starts at t = 2"),
        (RELAXATION, "--until 1 --at 2", "outside the interval"),
        (RELAXATION, "--until 1 --set k", "NAME=VALUE"),
        (RELAXATION, "--until 1 --set k=1", "do not use the parameter k"),
        (RELAXATION, "--until 1 --digits 5000", "at most 1000"),
        (RELAXATION, "--until 1 --rtol -1", "rtol"),
        (RELAXATION, "--until 1 --plot y.docx", "Cannot draw y.docx: its suffix"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(solve, tmp_path, model, options, cause):
    (tmp_path / "model.txt").write_text(RELAXATION)
    (tmp_path / "picture").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\0\rIHDR")
    (tmp_path / "huge").write_text("#" * 500_000)
    status, rows, err = solve(model, options)
    assert (status, rows) == (2, [])
    assert cause in err
