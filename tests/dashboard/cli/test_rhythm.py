"""`heartloop rhythm` and `heartloop af`."""

import csv

import numpy as np
import pytest

import engine
from tests.engine.rhythm import hearts
from tests.engine.rhythm.drawn import HF_MS2, LF_MS2, waves


def saved(record, path):
    engine.write(record, path)
    return path


@pytest.fixture(scope="module")
def ectopy(tmp_path_factory):
    heart = hearts.with_ectopy(60, every=3)
    return heart, saved(heart.record, tmp_path_factory.mktemp("rhythm") / "drawn.hea")


@pytest.fixture(scope="module")
def minutes(tmp_path_factory):
    """A folder with two minutes of one heart, the second faster, and one of another."""
    folder = tmp_path_factory.mktemp("af")
    saved(hearts.in_fibrillation(7.5, cycle_s=0.56)[0], folder / "a.hea")
    saved(hearts.in_fibrillation(4.5, cycle_s=0.5)[0], folder / "b.hea")
    other = hearts.in_fibrillation(6)[0]
    saved(
        engine.Record.from_array(other.samples(0, other.n_samples)[:, ::-1], 128), folder / "c.hea"
    )
    return folder


@pytest.mark.parametrize("words", [[], ["--annotations", "atr"]])
def test_rhythm_gives_the_intervals_and_their_measures(cli, ectopy, words):
    heart, path = ectopy
    (line,) = cli("rhythm", path, "--json", *words).lines
    assert line["rr_ms"] == pytest.approx(1000 * np.diff(heart.beats_s), abs=15)
    assert line["pp_ms"] == pytest.approx(1000 * np.diff(heart.p_s), abs=25)
    assert line["pp_status"][:3] == ["measured", "recovered", "recovered"]
    assert line["nn_ms"][1] is None
    assert line["hrv"]["rr"]["sdnn_ms"] == pytest.approx(np.std(line["rr_ms"], ddof=1))
    assert line["hrv"]["pp"]["dfa_alpha2"] is None
    assert "needs 200" in line["hrv"]["pp"]["reasons"]["dfa_alpha2"]
    assert line["ectopy"]["spells"][0]["between"] == 2
    assert line["rqa"]["pp"]["windows"] == 1


def test_rhythm_prints_tables_and_reasons(cli, ectopy):
    out = cli("rhythm", ectopy[1], "--duration", 20).out
    assert all(words in out for words in ("RMSSD (ms)", "DET", "recovered", "needs 50 or more"))


def test_rhythm_takes_a_list_of_intervals(cli, tmp_path):
    path = tmp_path / "rr.txt"
    path.write_text("\n".join(["800", "810", "805", "790"] * 5 + ["500", "1100"] + ["800"] * 9))
    (line,) = cli("rhythm", path, "--json").lines
    assert len(line["rr_ms"]) == 31 and line["nn_ms"][19:23] == [790, None, None, 800]
    assert set(line["pp_ms"]) == {None} and line["ectopy"]["burden"] is None
    failed = cli("af", path, "--json")
    assert failed.status == 1 and "rr.txt" in failed.lines[0]["error"]


@pytest.fixture(scope="module")
def drifting(tmp_path_factory):
    path = tmp_path_factory.mktemp("hrv") / "rr.txt"
    np.savetxt(path, waves(600, others=[(60, 0.01)])[0], "%.3f", header="rr_ms", comments="")
    return path


def test_rhythm_gives_the_bands_and_detrends(cli, drifting):
    (plain,), (line,) = (
        cli("rhythm", drifting, "--json", *w).lines for w in ([], ["--detrend", 500])
    )
    found = line["hrv"]["nn"]
    assert (found["lf_ms2"], found["hf_ms2"]) == pytest.approx((LF_MS2, HF_MS2), rel=0.03)
    assert found["vlf_ms2"] < 2 and plain["hrv"]["nn"]["vlf_ms2"] == pytest.approx(1800, rel=0.1)
    assert line["nn_ms"] == plain["nn_ms"] and "windows" not in line
    assert line["hrv"]["pp"]["lf_ms2"] is None and line["hrv"]["pp"]["reasons"]["lf_ms2"]


def test_rhythm_measures_windows_and_stretches(cli, drifting, tmp_path):
    words = ["--window", 200, "--step", 100, "--stretch", "rest=0-2:00", "--rate", 0.2, "--dim", 3]
    (line,) = cli("rhythm", drifting, "--json", *words, "--out", tmp_path / "all.csv").lines
    assert [each["start_s"] for each in line["windows"]] == [0, 100, 200, 300, 400]
    second, (rest,) = line["windows"][1], line["stretches"]
    assert second["hrv"]["nn"]["lf_ms2"] == pytest.approx(LF_MS2, rel=0.03)
    assert second["rqa"]["nn"]["measures"]["rr"] == pytest.approx(0.2, abs=0.01)
    assert rest["hrv"]["nn"]["vlf_ms2"] is None and "120 s that is measured" in rest["basis"]
    rows = list(csv.DictReader((tmp_path / "all.csv").read_text().splitlines()))
    assert len(rows) == 18 and float(rows[4]["rmssd_ms"]) == second["hrv"]["nn"]["rmssd_ms"]
    out = cli("rhythm", drifting, *words).out
    assert all(
        each in out for each in ("N-N in windows", "rest: Share of the 120 s", "needs 250 s")
    )
    failed = cli("rhythm", drifting, "--window", 900)
    assert failed.status == 1 and "rr.txt: a window of 900 s does not fit" in failed.err


@pytest.mark.parametrize(
    "words",
    [
        "--step 5",
        "--detrend 0.5",
        "--stretch rest",
        "--stretch a=0-9 --stretches-from atr",
        "--out a.csv",
        "--window 60 --out a.txt",
        "--neighbours 1.5",
    ],
)
def test_rhythm_refuses_wrong_usage(cli, words):
    assert cli("rhythm", "sample:ecg12", *words.split()).status == 2


@pytest.mark.parametrize("command", ["rhythm", "af"])
def test_a_bad_input_does_not_stop_the_others(cli, ectopy, command):
    done = cli(command, "sample:ecg12", ectopy[1], "--annotations", "atr", "--json")
    assert done.status == 1
    assert "no annotations 'atr'" in done.lines[0]["error"] and "error" not in done.lines[1]


@pytest.mark.parametrize("words", [[], ["--wavelet", "db2", "--channel", "V1"]])
def test_af_gives_frequencies_and_verdicts(cli, minutes, words):
    a, b = cli("af", minutes / "a.hea", minutes / "b.hea", "--json", *words).lines
    assert [a["opf_hz"], a["pff_hz"], b["pfl_hz"]] == pytest.approx([7.5, 7.5, 4.5], abs=0.2)
    assert (a["published"], a["predicted"], b["published"], b["predicted"]) == tuple("NNTT")
    assert a["leads"] == (["V1"] if words else ["II", "V1"])


def test_af_pairs_up_a_folder(cli, minutes):
    a, b, c = (line["pair"] for line in cli("af", "--pair", minutes, "--json").lines)
    assert (a["group"], b["group"], b["rule"], c) == ("S", "T", 4, None)
    assert a["with"].endswith("b.hea")
    assert "T by rule 4" in cli("af", "--pair", minutes / "a.hea", minutes / "b.hea").out


def test_a_pair_with_a_missing_file_still_reports_the_other(cli, minutes):
    done = cli("af", "--pair", minutes / "none.hea", minutes / "a.hea", "--json")
    assert done.status == 1 and "error" in done.lines[0] and done.lines[1]["pair"] is None


@pytest.mark.parametrize(
    "words",
    [
        ["--pair"],
        ["--wavelet", "db9"],
        ["--degree", "5"],
        ["--wavelet", "haar", "--cancellation", "average-beat"],
    ],
)
def test_af_refuses_wrong_usage(cli, words):
    assert cli("af", "sample:ecg12", *words).status == 2
