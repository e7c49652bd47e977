import warnings
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from edgewalk.errors import InputError
from edgewalk.report.figures import check_plot_path, new_figure, render_figure, save_figure

BUNDLED_FONTS = [f for f in fontManager.ttflist if f.fname.startswith(matplotlib.get_data_path())]
BROKEN_MATHS = r"$a_{\nosuch$"


@pytest.mark.parametrize(
    ("name", "signature"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_the_extension_picks_the_format(tmp_path, name, signature):
    figure, axes = new_figure(size=(2, 2))
    axes.plot([1, 2])
    save_figure(figure, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(signature)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert matplotlib.rcParams["svg.hashsalt"] is None


@pytest.mark.parametrize(
    ("name", "cause"), [("a.jpg", r"\.png"), ("no/a.png", "no folder"), ("d.png", "folder")]
)
def test_a_bad_path_is_refused_with_its_cause(tmp_path, name, cause):
    (tmp_path / "d.png").mkdir()
    with pytest.raises(InputError, match=cause):
        check_plot_path(tmp_path / name)


def test_user_text_is_never_read_as_maths_but_powers_of_ten_are():
    figure, axes = new_figure()
    axes.bar([BROKEN_MATHS, "bell\x07 -- <b>"], [1, 1000], label=BROKEN_MATHS)
    axes.set(title=BROKEN_MATHS, yscale="log")
    axes.legend()
    ElementTree.fromstring(render_figure(figure, "svg"))
    assert all(label.get_parse_math() for label in axes.get_yticklabels())


def test_an_ordinary_figure_fails_on_that_text():
    figure = Figure()
    figure.suptitle(BROKEN_MATHS)
    with pytest.raises(ValueError, match="nosuch"):
        render_figure(figure, "svg")


def test_a_notebook_can_display_a_figure():
    assert new_figure(size=(1, 1))[0]._repr_png_().startswith(b"\x89PNG")


def titled(title):
    figure, axes = new_figure(size=(2, 2))
    axes.bar([title], [1])
    return figure


def test_a_character_that_no_font_here_has_is_left_to_the_readers_fonts(monkeypatch):
    monkeypatch.setattr(fontManager, "ttflist", BUNDLED_FONTS)
    name = "研究者🦋"
    picture = ElementTree.fromstring(render_figure(titled(name), "svg"))
    assert name in [each.text for each in picture.iter("{http://www.w3.org/2000/svg}text")]
    assert (titled(name)._repr_png_(), name in titled(name)._repr_svg_()) == (None, True)
    for kind in ("png", "pdf"):
        with pytest.warns(RuntimeWarning, match=r"No font on this computer can draw .*研.*\.svg"):
            render_figure(titled(name), kind)


def test_a_character_that_the_usual_font_lacks_is_drawn_by_another(monkeypatch):
    monkeypatch.setattr(fontManager, "ttflist", BUNDLED_FONTS)
    figure = titled("\N{MATHEMATICAL BOLD FRAKTUR SMALL A}")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        picture = render_figure(figure, "svg")
        figure.draw_without_rendering()  # Matplotlib would warn here of a missing glyph.
    assert b"<text" not in picture
    assert figure._repr_svg_() is None
