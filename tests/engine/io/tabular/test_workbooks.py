from datetime import timedelta

import numpy as np
import openpyxl
import pytest

from engine import InputError, read
from engine.io.tables import read_table
from tests.engine.io.tabular.writing import START, A, B

N = 400
PLAIN = [("time (s)", "I (mV)", "II (µV)"), *((i / 250, A[i], 1000 * B[i]) for i in range(N))]


def timed(time):
    return [("Time", *PLAIN[0][1:]), *((time(row[0]), *row[1:]) for row in PLAIN[1:])]


LAYOUTS = {
    "plain": PLAIN,
    "under a title, from B4": [("Erika Muster",), (), (), *((None, *row) for row in PLAIN)],
    "numbers as text": [[str(cell).replace(".", ",") for cell in row] for row in PLAIN],
    "dates": timed(lambda s: START + timedelta(seconds=s + 1)),
    "times of day": timed(lambda s: (START + timedelta(seconds=s + 1)).time()),
    "durations": timed(lambda s: timedelta(seconds=s)),
    "totals": [*PLAIN, (), ("Mean", 0.1, 12), (None, "=SUM(B2:B401)", None)],
    "settings beside": [
        (*row[1:], None, *{0: ("Sampling rate (Hz)",), 1: (250,), 3: ("Age", 54)}.get(i, ()))
        for i, row in enumerate(PLAIN)
    ],
    "remarks": [(*row, {0: "Note", 350: "cough"}.get(i)) for i, row in enumerate(PLAIN)],
}


def saved(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(tmp_path, name):
    record = read(saved(tmp_path / "r.xlsx", About=[("Resting ECG", 2024)], Data=LAYOUTS[name]))
    assert (record.fs, [each.name for each in record.channels]) == (250, ["I", "II"])
    np.testing.assert_allclose(record.samples(), np.c_[A, B][:N], atol=1e-12)


def test_several_sheets_of_numbers_are_asked_about(tmp_path):
    path = saved(tmp_path / "r.xlsx", Rest=PLAIN, Stress=PLAIN[:301])
    with pytest.raises(InputError, match=r"--sheet Rest\|Stress"):
        read(path)
    assert read(path, sheet="stress").n_samples == 300


def test_formulas_that_were_never_calculated_are_explained(tmp_path):
    rows = [PLAIN[0][:2], *((row[0], f"=A{i + 2}*2") for i, row in enumerate(PLAIN[1:]))]
    with pytest.raises(InputError, match="no column of values"):
        read(saved(tmp_path / "r.xlsx", Data=rows))


def test_a_table_of_labels_is_the_same_as_text_or_as_a_workbook(tmp_path):
    rows = [
        ("Cohort 2024",),
        ("Record", "Label", "Score"),
        ("s1", "infarción", 0.5),
        ("s2", "", 12),
    ]
    text = "Cohort 2024;;\r\n\r\n Record;Label;Score\r\ns1;infarción;0,5\r\ns2;;12\r\n;;\r\n"
    (tmp_path / "t.csv").write_bytes(text.encode("cp1252"))
    for path in (tmp_path / "t.csv", saved(tmp_path / "t.xlsx", Labels=rows)):
        table = read_table(path)
        assert table.header == rows[1] and table.column("class", "label") == 1
        assert [(*row[:2], table.number(row[2])) for row in table.rows] == rows[2:]


def test_labels_that_look_the_same_are_the_same(tmp_path):
    text = "id,label\n-,-\n" + "1,cafe\u0301\n2,ｃａｆé\n3,café\n" * 2
    (tmp_path / "t.csv").write_bytes(b"\xe9 Cohort\n" + text.encode())
    assert [row[1] for row in read_table(tmp_path / "t.csv").rows] == ["café"] * 6
