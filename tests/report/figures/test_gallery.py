import json

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from PIL import Image

from seirfit.config.figures import FigureSettings
from seirfit.report.figures.counts import Counts
from seirfit.report.figures.gallery import Gallery, kept_figures
from seirfit.report.figures.lettering import QuickRenderer
from seirfit.report.figures.png import encode_png
from seirfit.report.figures.readout import readout
from seirfit.report.figures.style import RC, compact, count_axis, date_axis


def draw(folder, *formats, days=30):
    gallery = Gallery(folder, FigureSettings(formats=formats), subject=r"$\broken$")
    with gallery.figure("f", "A line.") as (axes,):
        axes.plot(pd.date_range("2020-12-30", periods=days).to_numpy(), range(days))
        date_axis(axes)
    labels = axes.xaxis.get_major_formatter().format_ticks(axes.get_xticks())
    return gallery.pictures["f"], [" ".join(text.split()) for text in labels]


def test_the_setting_adds_vector_formats_and_takes_them_away(tmp_path):
    png, pdf, svg = draw(tmp_path, "pdf", "svg")[0].files
    assert pdf.read_bytes().startswith(b"%PDF") and b"<svg" in svg.read_bytes()
    assert draw(tmp_path)[0].files == [png]


def test_the_same_figure_gives_the_same_bytes(tmp_path):
    one, other = (draw(tmp_path / name, "pdf", "svg")[0].files for name in "ab")
    assert [file.read_bytes() for file in one] == [file.read_bytes() for file in other]


def test_kept_figures_are_not_saved(tmp_path):
    with kept_figures() as kept, Gallery(tmp_path, FigureSettings()).figure("f", "") as (axes,):
        axes.plot([1, 2])
    assert kept == {"f": axes.figure} and not list(tmp_path.iterdir())
    assert draw(tmp_path)[0].path.exists()


def test_the_style_does_not_leak_into_a_notebook(tmp_path):
    draw(tmp_path)
    assert mpl.rcParams["text.parse_math"] and mpl.rcParams["axes.spines.top"]


@pytest.mark.parametrize(
    ("days", "first"),
    [
        (3, ["30 Dec 2020", "31 Dec", "1 Jan 2021"]),
        (60, ["1 Jan 2021", "8 Jan", "15 Jan"]),
        (334, ["Jan 2021", "Feb", "Mar"]),
        (3000, ["2021", "2022", "2023"]),
    ],
)
def test_dates_are_round_and_name_their_year(tmp_path, days, first):
    assert draw(tmp_path, days=days)[1][:3] == first


@pytest.mark.parametrize(("log", "low"), [(False, 0), (True, 0), (True, 3)])
def test_quick_axes_look_like_those_of_matplotlib(tmp_path, log, low):
    def drawn(plain):
        gallery = Gallery(tmp_path, FigureSettings())
        with gallery.figure("f", "", height=1.5, width=4, plain=plain) as (axes,):
            axes.plot(pd.date_range("2020-11-20", periods=90), np.linspace(low, 4000, 90))
            date_axis(axes, 6)
            count_axis(axes, "Cases", log)
        with Image.open(gallery.pictures["f"].path) as image:
            return axes, np.asarray(image)[::-1]

    (quick, pixels), (ordinary, expected) = drawn(plain=False), drawn(plain=True)
    left, bottom = (quick.bbox.min - 6).astype(int)
    assert (pixels[bottom:, left:] == expected[bottom:, left:]).all()  # Marks, grid and frame.
    with mpl.rc_context(RC):
        for axis, theirs in ((quick.xaxis, ordinary.xaxis), (quick.yaxis, ordinary.yaxis)):
            start, end = theirs.get_view_interval()
            ticks = [tick for tick in theirs.get_major_ticks() if start <= tick.get_loc() <= end]
            lines = [(word, t.label1) for t in ticks for word in t.label1.get_text().split()]
            assert len(lines) > 2
            for label, (word, text) in zip(axis.placed_ticks()[1], lines, strict=True):
                box, ink = text.get_window_extent(), label.outline.get_extents()
                assert label.text == word and all(box.padded(3).contains(*c) for c in ink.corners())


@pytest.mark.parametrize("text", ["Côte d'Ivoire, AV: σ = −0.5", "R₀ (gy)", "السعودية"])
@pytest.mark.parametrize("angle", [0, 90])
def test_quick_text_lies_where_that_of_matplotlib_does(text, angle):
    def inked(renderer):
        figure = Figure((3, 3), 170)
        figure.text(0.5, 0.5, text, rotation=angle, ha="center", va="top", size=6, weight="bold")
        figure.draw(drawn := renderer(510, 510, 170))
        ink = 255 - np.asarray(drawn.buffer_rgba())[..., 0]
        places = np.argwhere(ink > 100)
        return [*places.min(axis=0), *places.max(axis=0)], float(ink.sum())

    (box, ink), (expected_box, expected_ink) = inked(QuickRenderer), inked(RendererAgg)
    assert box == pytest.approx(expected_box, abs=3) and ink == pytest.approx(expected_ink, rel=0.1)


def test_a_png_reads_back_pixel_for_pixel(tmp_path):
    pixels = np.random.default_rng(1).integers(256, size=(7, 5, 4), dtype=np.uint8)
    (tmp_path / "f.png").write_bytes(encode_png(Image.fromarray(pixels), 170, {"a key": "text"}))
    with Image.open(tmp_path / "f.png") as image:
        assert (np.asarray(image) == pixels[..., :3]).all()
        assert image.info == {"a key": "text", "dpi": pytest.approx((170, 170), abs=0.02)}


def test_a_readout_keeps_counts_exact_and_skips_what_is_unknown(tmp_path):
    gallery, days = Gallery(tmp_path, FigureSettings()), pd.date_range("1970-01-11", periods=3)
    with gallery.figure("f", "") as (axes,):
        axes.plot(days, [1, 2, 3])
        readout(axes, "Reported", days, [123456, np.nan, 7])
        readout(axes, "Côte", days, [1.2345] * 3, [1] * 3, [2] * 3)
    (panel,) = json.loads(gallery.pictures["f"].readout)
    counts, estimates = panel["lines"]
    assert counts == {"label": "Reported", "first": 10, "steps": [2], "columns": ["123456 7"]}
    assert (estimates["label"], estimates["columns"][0]) == ("Côte", "1.23 1.23 1.23")


def test_ticks_are_short_and_exact():
    found = map(compact, (0, 0.02, 1250, 1.5e6, -3, 2.5e-5, 1.25e-4))
    assert list(found) == ["0", "0.02", "1.25k", "1.5M", "−3", "2.5e−5", "1.25e−4"]


def test_a_report_of_two_weeks_is_drawn_as_a_weekly_rate():
    dates = pd.to_datetime(["2021-01-07", "2021-01-14", "2021-01-28"])
    rows = pd.DataFrame({"date": dates, "period_days": [7, 7, 14], "observed": [70, 70, 140]})
    counts = Counts("cases", rows)
    assert counts.unit == "Cases a week" and list(counts.even("observed")) == [70, 70, 70]
    assert list(Counts("prevalence", rows).even("observed")) == [70, 70, 140]
