import matplotlib
import pytest
from matplotlib import pyplot

from workbench import ProblemError
from workbench.publishing.figures import (
    line_style,
    math_label,
    new_axes,
    offscreen_axes,
    plain_label,
    save_figure,
)


def test_lines_differ_in_colour_and_in_dashes_and_global_settings_stay(tmp_path):
    pyplot.close(pyplot.figure())  # choosing a backend is a setting too
    before = dict(matplotlib.rcParams)
    ax = new_axes()
    lines = [ax.plot([0, 1], [n, n])[0] for n in range(4)]
    save_figure(ax, tmp_path / "lines.pdf")
    pyplot.close(ax.figure)
    assert len({line.get_color() for line in lines}) == 4
    assert len({line.get_linestyle() for line in lines}) == 4
    assert dict(matplotlib.rcParams) == before


def test_axes_with_lines_go_on_through_their_cycle():
    (ax,) = offscreen_axes()
    (first,) = ax.plot([0, 1])
    (second,) = new_axes(ax).plot([1, 0])
    assert first.get_color() != second.get_color()


def test_thirty_marked_lines_differ_without_colour():
    styles = [line_style(n, markers=True) for n in range(30)]
    assert len({(style["linestyle"], style["marker"]) for style in styles}) == 30


@pytest.mark.parametrize("label", [plain_label, math_label])
@pytest.mark.parametrize("text", [r"$\nosuch$", "_hidden", "$5 & $x^$"])
def test_any_text_is_drawn_in_a_legend(label, text, tmp_path):
    (ax,) = offscreen_axes()
    ax.plot([0, 1], label=label(text))
    (entry,) = ax.legend().get_texts()
    ax.figure.draw_without_rendering()
    assert entry.get_text().replace(r"\$", "$").strip() == text


def test_only_math_label_keeps_mathematics():
    assert math_label(r"$\alpha$") == r"$\alpha$"
    assert plain_label(r"$\alpha$") == r"\$\alpha\$"


def test_the_same_figure_gives_the_same_files(tmp_path, monkeypatch):
    for name, date in [("first", "0"), ("second", "86400")]:
        monkeypatch.setenv("SOURCE_DATE_EPOCH", date)
        (ax,) = offscreen_axes()
        ax.plot([0, 1], [1, 2])
        save_figure(ax, tmp_path / name)
    for suffix, start in [("pdf", b"%PDF"), ("png", b"\x89PNG")]:
        content = (tmp_path / f"first.{suffix}").read_bytes()
        assert content.startswith(start)
        assert b"/Type3" not in content
        assert content == (tmp_path / f"second.{suffix}").read_bytes()


def test_bad_input_is_refused_and_writes_nothing(tmp_path):
    with pytest.raises(ProblemError, match=r"suffix must be one of .*pdf"):
        save_figure(offscreen_axes()[0], tmp_path / "figure.docx")
    with pytest.raises(ProblemError, match="ax must be"):
        new_axes("left")
    assert not list(tmp_path.iterdir())
