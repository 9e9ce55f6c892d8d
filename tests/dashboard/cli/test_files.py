"""`heartloop info` and `heartloop export`, and what all subcommands do with their inputs."""

import shutil

import numpy as np
import pytest
import wfdb

from engine import read
from tests.engine.io.tabular.writing import RR_MS, A, beats, samples
from tests.physionet_mock import BUNDLED


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bare.txt").write_text(samples(lambda r: r.ua))
    (tmp_path / "rr.txt").write_text(beats(lambda r: r.ms))
    for name in ("ecg12.hea", "ecg12.dat"):
        shutil.copy(BUNDLED / name, tmp_path)


def test_info_has_a_line_for_each_input_and_a_bad_one_stops_no_other(cli):
    done = cli("info", "ecg12", "gone.edf", "bare.txt", "rr.txt", "--json")
    signal, gone, bare, intervals = done.lines
    assert done.status == 1 and "Traceback" not in done.err
    assert (signal["kind"], signal["fs"], signal["samples"]) == ("signal", 1000, 10_000)
    assert signal["channels"][3] == {"name": "aVR", "unit": "mV"}
    assert set(gone) == {"file", "error"} and gone["error"].startswith("gone.edf: there is no such")
    assert "no sampling rate" in bare["error"] and "--fs HZ" in done.err
    assert (intervals["kind"], intervals["fs"], intervals["samples"]) == ("intervals", None, 200)
    assert intervals["mean_rr_ms"] == pytest.approx(RR_MS.mean())


def test_flags_answer_and_choose(cli):
    unknown = cli("info", "bare.txt", "--fs", 250, "--json")
    assert unknown.lines[0]["channels"] == [{"name": "ch0", "unit": None}]
    assert unknown.status == 0 and "--unit mV|uV|V" in unknown.err
    assert cli("export", "bare.txt", "--fs", 250, "--unit", "µV", "--out", "r.csv").status == 0
    np.testing.assert_allclose(np.loadtxt("r.csv", delimiter=",", skiprows=1)[:, 1], A)
    shown = cli("info", "ecg12.hea", "--channel", "avf", "--start", 8, "--duration", 5).out
    assert "2000" in shown and "aVF (mV)" in shown and "V1" not in shown
    assert "it has I, II, III" in cli("info", "ecg12", "--channel", "V9").err
    assert "no window starts at 11 s" in cli("info", "ecg12", "--start", 11).err


@pytest.mark.parametrize(
    "words",
    [
        "info",
        "info ecg12 --fs 0",
        "info ecg12 --fs 1e99",
        "info ecg12 --duration nan",
        "info ecg12 --unit mmHg",
        "export ecg12",
        "export ecg12 --out r.pdf",
        "export ecg12 rr.txt --out r.csv",
    ],
)
def test_wrong_usage(cli, words):
    done = cli(*words.split())
    assert (done.status, done.out) == (2, "")


def test_export_writes_all_channels_or_the_chosen_window(cli):
    source = wfdb.rdrecord("ecg12").p_signal
    done = cli("export", "ecg12", "rr.txt", "--out", "out/{name}.hea", "--json")
    assert [line["written"] for line in done.lines] == [
        ["out/ecg12.hea", "out/ecg12.dat"],
        ["out/rr.hea", "out/rr.atr"],
    ]
    np.testing.assert_allclose(wfdb.rdrecord("out/ecg12").p_signal, source, atol=5e-5)
    cli("export", "ecg12", "--out", "part.edf", "--channel", 1, "--start", 2, "--duration", 0.777)
    np.testing.assert_allclose(read("part.edf").samples(), source[2000:2777, 1:2], atol=5e-5)


def test_export_never_replaces_an_input(cli, tmp_path):
    (tmp_path / "text.dat").write_text(samples(lambda r: f"{r.s},{r.a}"))
    (tmp_path / "copy.hea").write_text((tmp_path / "ecg12.hea").read_text())
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for source, out in [("ecg12", "ecg12.hea"), ("text.dat", "text.hea"), ("copy", "ecg12.hea")]:
        done = cli("export", source, "--out", out, "--duration", 1)
        assert done.status == 1 and "would replace an input" in done.err
    assert before == {file: file.read_bytes() for file in tmp_path.iterdir()}


def test_control_characters_of_a_file_do_not_reach_the_terminal(cli, tmp_path):
    header = (tmp_path / "ecg12.hea").read_text().replace("aVR", "\x1b[2J") + "# \x1b]0;title\x07\n"
    (tmp_path / "ecg12.hea").write_text(header)
    for done in (cli("info", "ecg12"), cli("info", "ecg12", "--channel", "V9")):
        assert "[2J" in done.out + done.err and "\x1b" not in done.out + done.err
