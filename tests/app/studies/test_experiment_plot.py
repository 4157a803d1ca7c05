import numpy as np
import pytest
from PIL import Image, ImageColor

from vertisync.studies.experiments.findings import Curve, Panel, exactly
from vertisync.studies.experiments.plot import COLOURS, write_plot
from vertisync.studies.experiments.scales import clock_scale, linear_scale, log_scale


@pytest.mark.parametrize(
    ("scale", "labels"),
    [
        (linear_scale([30, 190], from_zero=True), "0 25 50 75 100 125 150 175"),
        (linear_scale([], from_zero=True), "0 0.2 0.4 0.6 0.8 1"),
        (clock_scale([365, 535]), "06:00 07:00 08:00 09:00"),
        (log_scale([0, 0.02, 180]), "0.01 0.1 1 10 100 1,000"),
    ],
)
def test_ticks_are_round_numbers_at_even_distances(scale, labels):
    assert list(scale.ticks.values()) == labels.split()
    gaps = np.diff([scale.share(tick) for tick in scale.ticks])
    assert gaps == pytest.approx(gaps[0])


def test_twice_the_value_is_drawn_twice_as_high(tmp_path):
    curves = [Curve(name, exactly({1: y, 2: y})) for name, y in (("none", 0), ("Łódź", 10), ("twice", 20))]
    write_plot(tmp_path / "plot.png", [Panel("Title", "x", "y", curves)])
    with Image.open(tmp_path / "plot.png") as picture:
        pixels = np.asarray(picture)
    zero, once, twice = ((pixels == ImageColor.getrgb(each)).all(axis=2).sum(axis=1).argmax() for each in COLOURS[:3])
    assert zero - twice == pytest.approx(2 * (zero - once), abs=3)
    assert zero - once > 100
