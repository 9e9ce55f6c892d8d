"""What a file leaves open is asked, and what is damaged is named."""

import numpy as np
import pytest

from engine import InputError, read
from engine.record.questions import AmbiguousInput
from tests.engine.io.tabular.writing import RR_MS, A, B, N, beats, samples

COUNTS = np.round(200 * A + 512)
TIMED = "time (s),II (mV)\n" + samples(lambda r: f"{r.s},{r.a}")
LINES = TIMED.splitlines(keepends=True)


@pytest.fixture
def opened(tmp_path):
    def run(text, encoding="utf-8", **answers):
        (tmp_path / "r.csv").write_bytes(text.encode(encoding))
        return read(tmp_path / "r.csv", **answers)

    return run


# Name: the text, the answers that it takes in turn, and its first channel after them.
OPEN = {
    "no rate": (samples(lambda r: r.a), {"fs": 250}, A),
    "sample numbers": ("'sample #','MLII'\n" + samples(lambda r: f"{r.i},{r.a}"), {"fs": 250}, A),
    "samples or ms": ("time,II\n" + samples(lambda r: f"{r.i},{r.a}"), {"fs": 250}, A),
    "two rates": ("fs: 250\nSample rate: 500\n" + samples(lambda r: r.a), {"fs": 250}, A),
    "rate against times": ("Sample rate: 500 Hz\n" + TIMED, {"fs": 250}, A),
    "a filter is no rate": ("Low pass 150 Hz\n" + samples(lambda r: r.a), {"fs": 250}, A),
    "ruined epochs": ("time,II\n" + samples(lambda r: f"1.70937E+12,{r.a}"), {"fs": 250}, A),
    "unit of time": (samples(lambda r: f"{1000 * r.i},{r.a}"), {"time_unit": "us"}, A),
    "counts or intervals": (
        samples(lambda r: round(200 * r.a + 512)),
        {"kind": "signal", "fs": 250},
        COUNTS,
    ),
    "one column or two": (
        samples(lambda r: f"{round(200 * r.a + 512)},{round(200 * r.b + 512)}"),
        {"decimal": "point", "fs": 250},
        COUNTS,
    ),
    "thousands": (
        "t (s);II\n" + samples(lambda r: f"{r.i * 4}e-3;{r.ua / 1000 + 5:.3f}"),
        {"decimal": "comma"},
        1000 * A + 5000,
    ),
    "beats in samples": ("0\n" + beats(lambda r: r.end_ms / 4e0 // 1), {"fs": 250}, None),
}


@pytest.mark.parametrize("name", OPEN)
def test_an_open_point_is_asked_with_a_preview_and_its_flag(opened, name):
    text, answers, expected = OPEN[name]
    given = {}
    for option, answer in answers.items():
        with pytest.raises(
            AmbiguousInput, match=f"r.csv: .*Give --{option.replace('_', '-')} "
        ) as asked:
            opened(text, **given)
        assert asked.value.question.option == option and len(asked.value.question.preview) >= 8
        given[option] = answer
    record = opened(text, **given)
    if expected is None:
        np.testing.assert_allclose(record.signal(), RR_MS, atol=4)
    else:
        assert record.fs == (1000 if "time_unit" in answers else 250)
        np.testing.assert_allclose(record.signal(), expected)


def test_an_unknown_unit_stays_unknown_until_it_is_given(opened):
    text = "t,adc\n" + samples(lambda r: f"{r.s},{r.ua}")
    record = opened(text)
    assert (record.channels[0].unit, record.questions[0].option) == ("", "unit")
    np.testing.assert_array_equal(record.signal(), (1000 * A).round())
    record = opened(text, unit="uV")
    assert (record.channels[0].unit, record.questions) == ("mV", ())
    np.testing.assert_allclose(record.signal(), A)
    assert "was not applied" in opened(TIMED, unit="V").notices[0]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (TIMED.replace("(mV)", "(V)"), "which no ECG does"),
        ("Gain: 200\n" + TIMED, "Gain: 200, which was not applied"),
        (TIMED.replace("(s)", "(min)"), "too slow for an ECG"),
        (TIMED + "6,-32768\n", "-32768 was taken as a missing sample"),
        ("fs,250\nn,II\n" + samples(lambda r: f"{r.i + r.i // 700},{r.a}"), "count in n skips"),
        ("RR (s)\n" + beats(lambda r: r.ms), "last over 10 s: 200"),
        ("RR\nn/a\n" + beats(lambda r: r.ms), "without an interval were left out: 1"),
        ("about 800\n" + beats(lambda r: r.ms), "taken as a title"),
    ],
    ids=lambda each: each[:12],
)
def test_a_doubt_is_told(opened, text, notice):
    assert notice in " ".join(opened(text).notices)


@pytest.mark.parametrize(
    "heading",
    ["II-uV", "II..uV.", "ii: μV", "II (filtered, muV)", "Lead II in microvolts", "II (?V)"],
)
def test_spellings_of_a_unit(opened, heading):
    record = opened(f"t;{heading}\n" + samples(lambda r: f"{r.s};{r.ua}"))
    assert record.channels[0].name.upper() == "II"
    np.testing.assert_array_equal(record.signal(), A)


@pytest.mark.parametrize("line", ["Age,54", "Device,Holter", "Erika Muster,12.08.1964"])
def test_a_setting_is_no_row_of_names(opened, line):
    for width in (1, 2):
        record = opened(f"{line}\n" + samples(lambda r, n=width: ",".join([str(r.a)] * n)), fs=250)
        assert [each.name for each in record.channels] == ["ch0", "ch1"][:width]


def test_a_time_column_is_chosen_or_declined(opened):
    text = "host time,device time,II\n" + samples(lambda r: f"{r.i / 200},{r.s},{r.a}")
    assert opened(text, time_column="Device time").fs == opened(text, time_column=1).fs == 250
    assert len(opened(text, time_column="none", fs=100).channels) == 3
    with pytest.raises(AmbiguousInput, match="no column 'clock'"):
        opened(text, time_column="clock")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (LINES[0], "no rows of numbers"),
        ("".join([LINES[0], "0,about 5\n", *LINES[2:]]), "line 2: 'about 5' is no number"),
        ("".join([LINES[0], "about 0,5\n", *LINES[2:]]), "line 2: 'about 0' is no number"),
        ("".join([*LINES[:700], "2.8,0.1O5\n", *LINES[700:]]), "line 701: '0.1O5' is no number"),
        ("".join([*LINES[:700], "restart\n", *LINES[700:]]), "line 701: 'restart' is no number"),
        ("".join([*LINES[:700], "2.8,0,105\n", *LINES[700:]]), "line 701 has 3 cells"),
        (TIMED.replace(",", ";").replace("2.8;", "2,8;"), "'2,8' has another decimal mark"),
        ("t (s),II\n" + samples(lambda r: f"{r.s},~{r.a}~"), "'~-0.245~' is no number"),
        (samples(lambda r: f"{r.s} {'' if r.i == 9 else r.a} {r.b}"), "line 10 has 2 cells"),
        ("time (s)\n" + samples(lambda r: r.s), "no column of values beside its times"),
        (
            "t,lead,mV\n" + samples(lambda r: f"{r.s},{'I' * (1 + r.i % 3 // 2)},1"),
            "different numbers",
        ),
        ("t,v,unit\n" + samples(lambda r: f"{r.s},{r.a},{'mu'[r.i // 1200]}V"), "several units"),
        ('<?xml version="1.0"?>\n<digits>' + "12 15 " * 500, "XML"),
        ('{"fs": 250, "ecg": [' + "1, 2, " * 500, "JSON"),
        ("id,ecg\n" + f'1,"{A.tolist()}"\n' * 3, "lists of values"),
        ("\x01\x02\x03\x04" * 50, "neither text nor"),
        ("%PDF-1.7", "a PDF"),
    ],
    ids=lambda each: each[:24] if len(each) < 50 else "text",
)
def test_damage_is_named(opened, text, cause):
    with pytest.raises(InputError, match=f"r.csv: .*{cause}"):
        opened(text)


@pytest.mark.parametrize("timed", [False, True])
def test_rows_of_successive_samples_are_one_channel(opened, timed):
    rows = [[i / 250] * timed + A[i : i + 16].tolist() for i in range(0, N, 16)]
    record = opened("\n".join(",".join(map(str, row)) for row in rows), fs=None if timed else 250)
    assert record.fs == 250 and "16 successive samples" in record.notices[0]
    np.testing.assert_array_equal(record.samples(), A[:, None])
    alike = opened(samples(lambda r: f"{r.a},{r.a + 0.001},{r.a + 0.002}"), fs=250)
    assert len(alike.channels) == 3


def test_a_recording_in_one_cell(opened):
    record = opened(f'date,frequency,signal\n2024-03-02,250,"{",".join(map(str, A))}"\n')
    assert record.fs == 250
    np.testing.assert_array_equal(record.samples(), A[:, None])


def test_decimal_commas_between_commas_are_rejoined(opened):
    text = "Zeit (s),I (mV),II (mV)\n" + samples(lambda r: f"{r.s:.3f},{r.a:.3f},{r.b:.3f}")
    np.testing.assert_array_equal(opened(text.replace(".", ",")).samples(), np.c_[A, B])


def test_missing_rows_are_gaps_and_reversed_rows_are_turned(opened):
    record = opened("".join(LINES[:501] + LINES[601:]))
    np.testing.assert_array_equal(record.signal(), np.r_[A[:500], [np.nan] * 100, A[600:]])
    np.testing.assert_array_equal(opened("".join(LINES[:1] + LINES[:0:-1])).signal(), A)
    np.testing.assert_array_equal(opened(TIMED + "0").signal(), A)


@pytest.mark.parametrize(
    ("encoding", "heading", "name"),
    [
        ("cp1251", "Время, с;ЭКГ, мкВ", "ЭКГ"),
        ("cp1250", "Czas [s];Sygnał [µV]", "Sygnał"),
        ("mac_roman", "Temps (s);Dérivation II (µV)", "II"),
        ("cp932", "時間 (s);心電図 (μV)", "心電図"),
        ("gb18030", "时间（s）;心电（μV）", "心电"),
        ("utf-32", "t/s;II/µV", "II"),
    ],
)
def test_code_pages(opened, encoding, heading, name):
    record = opened(f"{heading}\n" + samples(lambda r: f"{r.s};{r.ua}"), encoding)
    assert record.fs == 250 and (record.channels[0].name == name or encoding == "cp1250")
    np.testing.assert_array_equal(record.signal(), A)
