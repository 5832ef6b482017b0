"""The manual is true: its examples run, its links lead somewhere, and its names exist."""

import re
import runpy
import shlex
import traceback
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import takewhile
from operator import attrgetter
from pathlib import Path
from urllib.parse import unquote

import pytest
from matplotlib import pyplot
from mpmath import mp

import workbench as wb
from workbench import cli, sweep

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
GALLERY = sorted(ROOT.glob("gallery/*.py"))
REPORTS = sorted(ROOT.glob("results/**/*.md"))

FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(<?([^)\s>]+)|(?:src|href)=\"([^\"]+)\"|^\[[^]]+\]: +(\S+)", re.MULTILINE)
NUMBER = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?)")

# These take minutes, and have tests of their own. Here only their arguments are checked.
SLOW_COMMANDS = ("reproduce", "verify")
# The files that the commands take the reader to have.
MODEL_FILES = {
    "brusselator.txt": "b = 3\nD^0.8 x = 1 - (b + 1)*x + x^2*y\nD^0.7 y = b*x - x^2*y\n"
    "x(0) = 1.2; y(0) = 2.8\n",
    "data.csv": "t,y\n0.5,0.40\n1,0.29\n2,0.21\n4,0.13\n8,0.09\n",
}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(text, language):
    """The line number and the lines of each fenced block."""
    for fence in FENCE.finditer(text):
        if fence[2] == language:
            lines = [line.removeprefix(fence[1]) for line in fence[3].splitlines()]
            yield text.count("\n", 0, fence.start(3)) + 1, lines


def run_python(text, name):
    """Run a page's blocks as one script, in which each line keeps its number."""
    script = []
    for first, lines in blocks(text, "python"):
        script += [""] * (first - 1 - len(script)) + lines
    exec(compile("\n".join(script), name, "exec"), {"__name__": "__main__"})


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """An empty folder to work in. Figures open no window, and settings are put back."""
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    with mp.workprec(mp.prec):
        yield tmp_path
    pyplot.close("all")


def commands(page):
    """Each call of workbench: its arguments, and the lines that are shown as its output."""
    for first, lines in blocks(page.read_text("utf-8"), "console"):
        for n, line in enumerate(lines):
            if not line.removeprefix("$ ").startswith("workbench "):
                continue
            rest = iter(lines[n + 1 :])
            command = line.removeprefix("$ ")
            while command.endswith("\\"):
                command = command[:-1] + next(rest)
            words = shlex.split(command, comments=True)[1:]
            arguments = list(takewhile(lambda word: word not in (">", "|"), words))
            # Without a prompt, the lines that follow are commands too.
            shown = takewhile(lambda after: not after.startswith("$"), rest)
            output = list(shown) if line.startswith("$") else []
            yield pytest.param(arguments, output, id=f"{name_of(page)}:{first + n}")


def same_line(shown, printed):
    """Equal, but for the last digits of float64 results, which vary between machines."""

    def same_number(a, b):
        is_float64 = len(Decimal(a).as_tuple().digits) <= 17
        return float(a) == pytest.approx(float(b), rel=1e-11, abs=0) if is_float64 else a == b

    ours, theirs = NUMBER.split(shown.strip()), NUMBER.split(printed.strip())
    return ours[::2] == theirs[::2] and all(map(same_number, ours[1::2], theirs[1::2]))


def anchors(page):
    headings = re.findall(r"^#+ +(.*)", FENCE.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text("utf-8")))
    broken = []
    for link in map("".join, LINK.findall(prose)):
        if re.match(r"\w+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            broken.append(link)
    return broken


@pytest.mark.parametrize(
    "page", [page for page in MANUAL if "```python" in page.read_text("utf-8")], ids=name_of
)
@pytest.mark.usefixtures("desk")
def test_python_examples_run(page):
    """One that draws a warning of the workbench fails, unless it catches that itself."""
    run_python(page.read_text("utf-8"), str(page))


def test_a_false_example_fails_at_its_own_line():
    page = "# Title\n```python\nx = 1\n```\n- An item:\n  ```python\n  assert x == 2\n  ```\n"
    with pytest.raises(AssertionError) as failure:
        run_python(page, "page.md")
    assert traceback.extract_tb(failure.tb)[-1][:2] == ("page.md", 7)


@pytest.mark.parametrize("script", GALLERY, ids=name_of)
def test_the_gallery_draws_the_figures_that_it_shows(script, desk, monkeypatch):
    def short_sweep(function, grid):
        """The first and the middle value of each parameter stand for the hundreds in a picture."""
        few = {name: [values[0], values[len(values) // 2]] for name, values in grid.items()}
        with ThreadPoolExecutor(1) as thread:
            frame = sweep(function, few, thread)
        assert frame["failure"].isna().all()
        return frame

    monkeypatch.setattr(wb, "sweep", short_sweep)
    runpy.run_path(str(script), run_name="__main__")
    assert (desk / f"{script.stem}.png").exists()
    page = (ROOT / "docs" / "gallery.md").read_text("utf-8")
    assert f"(../results/gallery/{script.stem}.png)" in page
    assert f"(../{name_of(script)})" in page


@pytest.mark.parametrize(("arguments", "shown"), [c for page in MANUAL for c in commands(page)])
def test_commands_do_what_is_shown(arguments, shown, tmp_path, monkeypatch, capsys):
    if arguments[0] in SLOW_COMMANDS:
        assert cli._parser(arguments).parse_args(arguments).run
        return
    monkeypatch.chdir(tmp_path)
    for name, model in MODEL_FILES.items():
        Path(name).write_text(model)
    try:
        status = cli.main(arguments)
    except SystemExit as stop:  # --help and --version
        status = stop.code
    out, err = capsys.readouterr()
    assert status == (2 if any(line.startswith("error:") for line in shown) else 0), err
    for line in shown:
        if line.strip() not in ("", "…", "..."):
            assert any(same_line(line, printed) for printed in (out + err).splitlines()), out + err


def test_only_the_last_digits_of_float64_may_differ():
    assert same_line("5,0.0174028774495573", "5,0.0174028774495571")
    assert not same_line("5,0.0174028774495573", "5,0.0174028784495573")
    assert not same_line("5,0.017402877449557266457", "5,0.017402877449557266458")


@pytest.mark.parametrize("page", MANUAL + REPORTS, ids=name_of)
def test_links_resolve(page):
    assert broken_links(page) == []


def test_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `top`\n[a](page.md#the-top) [b](#end) ![c](lost.png) `f[0](t)`\n")
    assert broken_links(page) == ["#end", "lost.png"]


@pytest.mark.parametrize("page", MANUAL, ids=name_of)
def test_names_exist(page):
    for name in re.findall(r"`wb((?:\.\w+)+)", page.read_text("utf-8")):
        assert attrgetter(name[1:])(wb) is not None


def test_the_citation_has_the_version_of_the_package():
    assert f"\nversion: {wb.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
