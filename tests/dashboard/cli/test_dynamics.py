"""`heartloop change`, `wavelet` and `forecast`."""

import numpy as np
import pytest

import engine

SAMPLE = "sample:mitdb208"


def test_change_gives_the_papers_events(cli, data):
    path = data / "qtdb/sel872.hea"
    (line,) = cli("change", path, "--baseline", "keep", "--json").lines
    assert 1200 <= line["cells"] <= 2000
    assert line["peaks_s"][:2] == pytest.approx([493, 332], abs=6)
    assert line["times_s"][np.argmax(line["distance"])] == line["peaks_s"][0]


def test_change_takes_its_options(cli):
    options = ["--mesh", "uniform", "--bits", 6, "--reference", "100:110", "--step", 10]
    (line,) = cli("change", SAMPLE, *options, "--start", 50, "--duration", 100, "--json").lines
    assert line["cells"] == 64 * 64 and line["reference_s"] == [100, 110]
    assert line["times_s"] == list(range(54, 145, 10))
    assert line["times_s"][np.argmin(line["distance"])] == 104


@pytest.mark.parametrize("other", [[], ["--reference-record", "preset:healthy"]])
def test_change_shades_the_reference_only_in_the_record_that_holds_it(other, cli, tmp_path):
    out = tmp_path / "a.svg"
    (line,) = cli("change", SAMPLE, "--duration", 50, *other, "--figure", out, "--json").lines
    assert line["own_reference"] == ("Reference" in out.read_text()) == (not other)


def test_wavelet_writes_the_wavelet(cli, tmp_path):
    out = tmp_path / "psi.csv"
    options = ["--duration", 10, "--degree", 13, "--moments", 3, "--out", out, "--json"]
    (line,) = cli("wavelet", SAMPLE, *options).lines
    assert line["degree"] == 13
    assert list(line["entropy"]) == ["matched", "haar", "db2", "sym2", "mexh", "meyr", "morl"]
    t, psi = np.loadtxt(out, delimiter=",", skiprows=1).T
    assert np.abs(np.vander(t, 3).T @ psi).max() / len(t) < 1e-9


def test_forecast_of_a_labelled_tachogram(cli, data):
    options = ["--series", "rr", "--annotations", "atr", "--duration", 300, "--horizon", 3]
    (line,) = cli("forecast", data / "mitdb/119", *options, "--json").lines
    beats_s = engine.read(data / "mitdb/119").annotations["atr"].beat_times_s
    rr_ms = 1000 * np.diff(beats_s[beats_s <= 300])
    steps_ms = np.diff(rr_ms[len(rr_ms) // 2 - 1 : -2])
    assert line["rmse"]["persistence"][0] == pytest.approx(np.sqrt(np.mean(steps_ms**2)))
    assert line["unit"] == "ms"
    assert {len(line["rmse"][model]) for model in ("local_recurrence", "ar", "persistence")} == {3}


@pytest.mark.parametrize(
    ("command", "options", "shown"),
    [
        ("change", [], "time (s)"),
        ("wavelet", ["--duration", 5], "entropy (nats)"),
        ("forecast", ["--duration", 2], "ARMA(3,3)"),
    ],
)
def test_a_flat_input_is_named_and_the_next_goes_on(cli, tmp_path, command, options, shown):
    flat = tmp_path / "level.hea"
    flat.write_text("level 1 100 6000\nlevel.dat 16 200/mV 16 0 0 0 0 ECG\n")
    flat.with_suffix(".dat").write_bytes(bytes(12_000))
    outcome = cli(command, flat, SAMPLE, *options)
    assert outcome.status == 1 and shown in outcome.out
    assert "level.hea" in outcome.err and "flat" in outcome.err.replace(str(flat), "")


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        (["change", "sample:ecg12"], "too short for the reference"),
        (["wavelet", SAMPLE, "--duration", 1], "too few crossings"),
        (["forecast", SAMPLE, "--duration", 0.1], "too short"),
    ],
)
def test_too_little_signal_is_explained(cli, words, problem):
    outcome = cli(*words, "--json")
    assert outcome.status == 1 and problem in outcome.lines[0]["error"]


@pytest.mark.parametrize(
    "words",
    [
        ["change", SAMPLE, "--bits", 30],
        ["change", SAMPLE, "--reference", "20:10"],
        ["wavelet", SAMPLE, "--degree", 99],
        ["wavelet", SAMPLE, "--section", "up"],
        ["wavelet", SAMPLE, SAMPLE, "--out", "psi.csv"],
        ["forecast"],
        ["forecast", SAMPLE, "--lorenz", "plain"],
        ["forecast", SAMPLE, "--horizon", 0],
        ["forecast", SAMPLE, "--annotations", "atr"],
    ],
)
def test_wrong_usage(cli, words):
    assert cli(*words).status == 2
