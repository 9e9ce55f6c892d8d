import numpy as np
import pytest

import engine
from engine import RQASettings

STATES = ("--duration", 3, "--dim", 3, "--delay", 4)
SETTINGS = RQASettings(dim=3, delay=4)


@pytest.fixture
def path(data):
    return data / "mitdb/100"


@pytest.fixture
def rqa(cli, path):
    def run(*words, file=path):
        done = cli("rqa", file, *words, "--json")
        assert done.status == 0, done.err
        return done.lines[0]

    return run


def lead(path, channel=None, start_s=0):
    return engine.read(path).signal(channel, start_s=start_s, duration_s=3)


def assert_same(line, found):
    assert {key: line[key] for key in found.measures()} == found.measures()


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_checked_values(rqa, backend):
    line = rqa("--duration", 6, "--dim", 5, "--delay", 4, "--radius", 0.1001, "--backend", backend)
    assert (line["n"], line["lmax"], line["vmax"], line["backend"]) == (2144, 266, 117, backend)
    assert (line["rr"], line["det"]) == pytest.approx((0.253636, 0.969817), abs=5e-7)


def test_a_minute_with_no_options_goes_through_numba(rqa):
    line = rqa("--duration", 60)
    assert line["backend"] == "numba" and line["rr"] == pytest.approx(0.05, abs=1e-3)
    assert line["n"] == 21_600 - (line["dim"] - 1) * line["delay"]


@pytest.mark.parametrize(
    "options",
    [
        {"radius_fraction": 0.2, "fraction_of": "mean", "norm": "max", "lmin": 3, "vmin": 4},
        {"neighbours": 20, "theiler": 0, "border": "dibo", "border_lines": "either"},
        {"rate": 0.2, "convention": "julia"},
    ],
)
def test_flags_are_the_keywords(rqa, path, options):
    flags = [
        word for key, value in options.items() for word in (f"--{key.replace('_', '-')}", value)
    ]
    line = rqa(*STATES, *flags)
    assert_same(line, engine.rqa(lead(path), dim=3, delay=4, **options))
    assert_same(line, engine.rqa(lead(path), **line["settings"]))


def test_a_preset_gives_way_to_options(rqa):
    settings = rqa("--duration", 3, "--preset", "balogh", "--delay", 2, "--rate", 0.1)["settings"]
    assert [settings[key] for key in ("dim", "delay", "rate", "radius_fraction")] == [
        10,
        2,
        0.1,
        None,
    ]


def test_second_signals(rqa, path):
    x, other = lead(path), path.with_name("118")
    assert_same(rqa(*STATES, "--cross", "V5"), engine.rqa(x, dim=3, delay=4, cross=lead(path, 1)))
    assert_same(rqa(*STATES, "--joint"), engine.rqa(x, dim=3, delay=4, joint=lead(path, 1)))
    line = rqa(*STATES, "--cross", "--other-record", other, "--other-start", 10)
    assert_same(line, engine.rqa(x, dim=3, delay=4, cross=lead(other, 0, 10)))


def test_the_filters_pass_over_a_second_record_of_intervals(rqa, tmp_path):
    other = tmp_path / "rr.txt"
    other.write_text("\n".join(["800", "900"] * 10))
    words = ("--series", "rr", "--dim", 1, "--duration", 60, "--remove-baseline", "--cross")
    assert rqa(*words, "--other-record", other)["n_other"] == 20


def test_intervals_and_the_vectorcardiogram(rqa, path, data):
    beats_s = engine.read(path).annotations["atr"].beat_times_s
    line = rqa("--series", "rr", "--annotations", "atr", "--duration", 60, "--dim", 1)
    assert_same(line, engine.rqa(np.diff(beats_s[beats_s <= 60]) * 1000))
    file = data / "ptbdb/patient001/s0010_re"
    line = rqa("--series", "vcg", "--duration", 1, file=file)
    assert_same(line, engine.rqa(engine.read(file).samples(0, 1000, ["vx", "vy", "vz"])))


def test_a_window_equals_a_run_of_its_own(rqa):
    along = rqa(*STATES, "--start", 10, "--window", 1.5, "--step", 0.5)
    assert along["start_s"] == [10, 10.5, 11, 11.5]
    assert along["det"][2] == rqa(*STATES, "--start", 11, "--duration", 1.5)["det"]


def test_a_swept_radius_equals_a_run_of_its_own(rqa):
    sweep = rqa(*STATES, "--sweep")
    assert len(sweep["radius"]) == 50
    assert sweep["det"][20] == rqa(*STATES, "--radius", sweep["radius"][20])["det"]
    full = rqa(*STATES, "--radii", "0.05,0.1", "--all-measures")
    assert full["entr"][1] == rqa(*STATES, "--radius", 0.1)["entr"]


def test_surrogates(rqa, path):
    found = rqa(*STATES, "--surrogates", "phase", "--surrogate-count", 4, "--seed", 3)["surrogates"]
    test = engine.rqa_surrogates(lead(path), SETTINGS, method="phase", count=4, seed=3)
    assert (found["p"], found["low"], found["high"]) == (test.p, test.low, test.high)


def test_histograms_and_curves(rqa):
    line = rqa("--duration", 3, "--histograms", "--embedding-curves")
    points = sum(length * count for length, count in enumerate(line["histograms"]["vertical"]))
    assert points == round(line["rr"] * line["n"] ** 2)
    assert (line["delay_curves"]["delay"], line["dim_curves"]["dim"]) == (
        line["delay"],
        line["dim"],
    )


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["--histograms", "--embedding-curves"], ["DET", "length  diagonal", "false_neighbours"]),
        (["--window", 1], ["start_s", "TREND"]),
        (["--sweep", 4], ["radius", "RATIO"]),
        (["--surrogates", "--surrogate-count", 2], ["2 surrogates", "97.5%"]),
    ],
)
def test_tables(cli, path, words, expected):
    out = cli("rqa", path, *STATES, *words).out
    assert all(each in out for each in expected)


def test_a_bad_input_does_not_stop_the_others(cli, path, data):
    done = cli("rqa", "missing.hea", path, "--duration", 0.02, "--dim", 1, "--radius", 0, "--json")
    assert done.status == 1 and "missing.hea" in done.lines[0]["error"] and done.lines[1]["n"] == 7
    assert "too short" in cli("rqa", path, "--duration", 0.01).err
    other = data / "ptbdb/patient001/s0010_re"
    assert "sampled alike" in cli("rqa", path, *STATES, "--cross", "--other-record", other).err


@pytest.mark.parametrize(
    "words",
    [
        "--radius 1 --rate 0.1",
        "--rate 5",
        "--neighbours 2.5",
        "--dim 0",
        "--step 1",
        "--window 1 --sweep",
        "--radii 1,x",
        "--other-start 3",
        "--annotations atr",
    ],
)
def test_wrong_usage(cli, words):
    assert cli("rqa", "any", *words.split()).status == 2
