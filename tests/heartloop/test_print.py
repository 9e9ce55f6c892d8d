"""Figures in files: their size, their text, and what they show."""

import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import heartloop as hl
from tests.heartloop.results import made

SVG = "{http://www.w3.org/2000/svg}"
LEAD = "sample:mitdb208 --start 271 --duration"


def words(path):
    return {"".join(each.itertext()) for each in ElementTree.parse(path).iter(f"{SVG}text")}


def test_a_file_has_the_width_and_resolution_asked_for(tmp_path):
    with Image.open(
        hl.save_figure(made("Series"), tmp_path / "a.png", width_mm=127, dpi=200)
    ) as png:
        assert png.width == 1000 and png.info["dpi"] == pytest.approx((200, 200), abs=0.1)
        assert png.getpixel((0, 0)) == (255, 255, 255, 255)
    pdf = hl.save_figure(made("Series"), tmp_path / "a.PDF", width_mm=127).read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 360 ", pdf) and b"/Type3" not in pdf


@pytest.mark.parametrize(("dpi", "pixels"), [(100, 400), (200, 800), (600, 1072)])
def test_a_recurrence_plot_is_computed_for_the_file(tmp_path, dpi, pixels):
    path = hl.save_figure(made("RecurrencePlot"), tmp_path / "a.svg", width_mm=101.6, dpi=dpi)
    (image,) = ElementTree.parse(path).iter(f"{SVG}image")
    data = image.get("{http://www.w3.org/1999/xlink}href").partition(",")[2]
    assert Image.open(io.BytesIO(base64.b64decode(data))).size == (pixels, pixels)


def test_a_recurrence_lies_at_its_two_times():
    x, y = np.arange(100.0), 1000 + np.arange(100.0)
    y[70] = x[20]
    first, second = (hl.Series(v, 5 + np.arange(100) / 10, "mV", "a", 10.0) for v in (x, y))
    image, _ = hl.plot(hl.recurrence_plot(first, cross=second, radius=0.5))
    assert image[7.0, 12.0] == 1 == image.data.sum()


def test_the_sheet_is_to_scale(tmp_path):
    """A pulse of 1 mV and 1 s in lead I is 10 mm by 25 mm."""
    leads = np.zeros((5000, 12))
    leads[500:1000, 0] = 1
    names = ["I", "II", "III", "aVR", "aVL", "aVF", *(f"V{k}" for k in range(1, 7))]
    record = hl.Record.from_array(leads, 500, channels=names)
    with Image.open(hl.save_figure(record, tmp_path / "a.png", dpi=254)) as png:
        assert png.width == 2700
        ink = np.asarray(png.convert("L"))[80:350, 300:740] < 110
    rows, columns = np.nonzero(ink)
    top = columns[rows < rows.min() + 10]
    assert (np.ptp(rows), np.ptp(top)) == pytest.approx((100 + 2, 250 + 2), abs=2)


def test_a_composed_and_restyled_figure_is_saved_as_it_is(tmp_path):
    curve = hl.plot(made("Series")).opts(color="#123456", title="Mine", backend="matplotlib")
    path = hl.save_figure(curve + hl.plot(made("Rhythm").hrv["nn"]), tmp_path / "a.svg")
    assert {"Mine", "MLII (mV)", "Next interval (ms)"} <= words(path)
    assert "#123456" in path.read_text(encoding="utf-8")


def test_what_cannot_be_drawn_says_why(tmp_path):
    with pytest.raises(TypeError, match=r"Record\.from_array"):
        hl.plot(np.zeros(5))
    with pytest.raises(TypeError, match="takes channel, start_s, duration_s, not 'lead'"):
        hl.plot(made("Record"), lead="II")
    for name, options, message in (
        ("a.jpg", {}, "must end in"),
        ("nowhere/a.svg", {}, "no folder"),
        ("a.svg", {"width_mm": 3}, "mm wide"),
        ("a.png", {"width_mm": 1000, "dpi": 2400}, "too large"),
    ):
        with pytest.raises(hl.InputError, match=message):
            hl.save_figure(made("Series"), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "label"),
    [
        (f"info {LEAD} 3", "MLII (mV)"),
        (f"beats {LEAD} 10", "Interval before (ms)"),
        (f"rqa {LEAD} 2 --profile --network --histograms", "Time of state j (s)"),
        (f"rqa {LEAD} 4 --window 2", "TT (samples)"),
        (f"rqa {LEAD} 2 --sweep 5", "Radius (mV)"),
        (f"rqa {LEAD} 1 --surrogates shuffle --surrogate-count 3", "Shuffled"),
        (f"rhythm {LEAD} 20", "R-R (ms)"),
        (f"rhythm {LEAD} 20 --window 10", "RMSSD (ms)"),
        (f"af {LEAD} 20", "Atrial frequency (Hz)"),
        ("change sample:mitdb208 --duration 60", "Hellinger distance"),
        (f"wavelet {LEAD} 10 --degree 8", "Entropy (nats)"),
        (f"forecast {LEAD} 2", "RMS error (mV)"),
        ("vcg sample:ecg12", "Y, down (mV)"),
        ("simulate --preset healthy --seconds 10", "aVF"),
        ("classify simulated:cohort --model lda --folds 2", "Sensitivity"),
    ],
)
def test_each_command_draws_its_result(cli, tmp_path, command, label):
    done = cli(*command.split(), "--json", "--figure", tmp_path / "a.svg", "--dpi", 50)
    assert done.status == 0, done.err
    assert label in words(tmp_path / "a.svg") and "figure" not in done.lines[0]


def test_several_inputs_get_a_figure_each_and_a_failed_one_costs_no_numbers(cli, tmp_path):
    (tmp_path / "a-sample-noise.svg").mkdir()
    done = cli(
        "info",
        "sample:noise",
        "absent.csv",
        "sample:sine",
        "--json",
        "--figure",
        tmp_path / "a.svg",
    )
    assert done.status == 1 and "a-sample-noise.svg" in done.err
    assert [line.get("fs") for line in done.lines] == [100, None, 100]
    assert "Time (s)" in words(tmp_path / "a-sample-sine.svg")


@pytest.mark.parametrize("flags", ["--figure a.jpg", "--figure nowhere/a.svg", "--dpi 300"])
def test_a_wrong_figure_is_refused_before_the_work(cli, flags):
    done = cli("rqa", "sample:sine", *flags.split())
    assert (done.status, done.out) == (2, "")
