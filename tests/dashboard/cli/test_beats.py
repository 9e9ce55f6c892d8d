import numpy as np
import pytest
import wfdb

from tests.engine.beats import drawn

KEYS = ["r_peak", *drawn.MARKS_S, "type"]
SIGNAL, PEAKS_S, ECTOPIC = drawn.with_ectopy()


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """Breathing, a loose lead and a good one, with annotations that are wrong."""
    folder = tmp_path_factory.mktemp("beats")
    table = np.column_stack([np.sin(np.arange(len(SIGNAL)) / 200), 0 * SIGNAL, drawn.noise(SIGNAL)])
    units, names = ["l", "mV", "mV"], ["Resp", "I", "II"]
    wfdb.wrsamp("drawn", 360, units, names, table, fmt=["16"] * 3, write_dir=folder)
    wfdb.wrann("drawn", "atr", np.array([10, 20]), ["N", "N"], write_dir=folder)
    return folder / "drawn.hea"


def test_json_has_equal_lists_of_whole_samples_and_null_for_absent_waves(cli, record):
    (line,) = cli("beats", record, "--channel", "II", "--json").lines
    assert {len(line[key]) for key in KEYS} == {len(PEAKS_S)}
    assert line["r_peak"] == pytest.approx(PEAKS_S * 360, abs=5)
    assert line["type"] == np.where(ECTOPIC, "W", "N").tolist()
    assert [type(mark) for mark in line["p_peak"]] == [type(None) if v else int for v in ECTOPIC]


def test_a_window_counts_from_the_records_start(cli, record):
    (line,) = cli("beats", record, "--channel", 2, "--start", 5, "--duration", 4, "--json").lines
    assert line["r_peak"] == pytest.approx(PEAKS_S[(PEAKS_S > 5) & (PEAKS_S < 9)] * 360, abs=5)


def test_the_first_ecg_channel_is_the_default_and_no_beats_is_no_error(cli, record):
    outcome = cli("beats", record, "--json")
    assert (outcome.status, outcome.lines[0]["leads"]) == (0, ["I"])
    assert [outcome.lines[0][key] for key in KEYS] == [[]] * len(KEYS)
    assert "no beats in I" in cli("beats", record).out


def test_all_leads_takes_the_ecg_channels_together(cli, record):
    (line,) = cli("beats", record, "--all-leads", "--json").lines
    assert (line["leads"], len(line["r_peak"])) == (["I", "II"], len(PEAKS_S))
    assert cli("beats", record, "--all-leads", "--channel", "I").status == 2


def test_the_table_has_a_summary_and_a_row_a_beat(cli, record):
    out = cli("beats", record, "--channel", "II").out
    assert "26 beats (22 narrow, 4 wide, 0 undefined) in II" in out
    rows = [line.split() for line in out.splitlines()]
    assert len([row for row in rows[rows.index([*KEYS, "origin"]) + 1 :] if row]) == 26


def test_filters_apply_before_detection(cli, record):
    (line,) = cli("beats", record, "--channel", "II", "--low-pass", 5, "--json").lines
    # So low a corner smears every complex, and some past reading.
    assert set(line["type"]) - {"X"} == {"W"}


def test_a_bad_input_names_its_cause_and_does_not_stop_the_others(cli, record, tmp_path):
    slow, intervals = tmp_path / "slow.csv", tmp_path / "intervals.csv"
    slow.write_text("time (s),ECG (mV)\n" + "".join(f"{i / 10},{i % 7}\n" for i in range(99)))
    intervals.write_text("RR (ms)\n" + "800\n810\n" * 30)
    outcome = cli("beats", slow, intervals, tmp_path / "absent.hea", record, "--json")
    assert outcome.status == 1
    assert ["error" in line for line in outcome.lines] == [True, True, True, False]
    assert "50 Hz or more" in outcome.lines[0]["error"]
    assert "interval" in outcome.lines[1]["error"]
