import numpy as np
import pytest

from vertisync.studies.experiments.findings import Curve, Panel, exactly

pytestmark = pytest.mark.slow
Figure = pytest.importorskip("matplotlib.figure").Figure
Image, ImageColor = map(pytest.importorskip, ("PIL.Image", "PIL.ImageColor"))
plot = pytest.importorskip("vertisync.studies.experiments.plot")


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    def draw(*panels):
        figures = []
        monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
        plot.write_plot(tmp_path / "plot.png", panels)
        figures[0].draw_without_rendering()
        return figures[0].axes

    return draw


def test_times_of_day_are_labelled_by_the_hour(drawn):
    (axes,) = drawn(Panel("Title", "x", "y", [Curve("a", exactly({365: 1, 535: 2}))], clock=True))
    assert "06:00 07:00 08:00 09:00" in " ".join(label.get_text() for label in axes.get_xticklabels())


def test_panels_of_one_quantity_share_an_axis_from_zero(drawn):
    curves = [], [Curve("a", exactly({1: 30}))], [Curve("b", exactly({})), Curve("a", exactly({1: 190}))]
    ((low, high),) = {axes.get_ylim() for axes in drawn(*(Panel("Title", "x", "y", each) for each in curves))}
    assert low == 0
    assert 190 < high < 250


def test_a_logarithmic_axis_has_plain_numbers_and_passes_over_zero(drawn):
    (axes,) = drawn(Panel("Title", "x", "y", [Curve("a", exactly({1: 0, 2: 0.02, 3: 180}))], y_scale="log"))
    assert "0.01 0.1 1 10 100 1,000" in " ".join(label.get_text() for label in axes.get_yticklabels())


def test_twice_the_value_is_drawn_twice_as_high(tmp_path):
    curves = [Curve(name, exactly({1: y, 2: y})) for name, y in (("once", 10), ("Łódź", 20), ("four times", 40))]
    plot.write_plot(tmp_path / "plot.png", [Panel("Title", "x", "y", curves)])
    with Image.open(tmp_path / "plot.png") as picture:
        pixels = np.asarray(picture.convert("RGB"))
    once, twice, four = (
        (pixels == ImageColor.getrgb(each)).all(axis=2).sum(axis=1).argmax() for each in plot.COLOURS[:3]
    )
    assert twice - four == pytest.approx(2 * (once - twice), abs=3)
    assert once - twice > 50
