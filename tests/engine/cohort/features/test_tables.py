from pathlib import Path, PurePath

import numpy as np
import openpyxl
import pytest

import engine
from engine import InputError
from engine.cohort.features.labels import Identity, Labels, identify
from engine.datasets.databases.headers import from_header

FIXTURE = Path(__file__).parents[3] / "fixtures" / "features-v1.csv"
RECORD = PurePath("/data/db/patient007/s0010_re.hea")


def written(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "given.csv").write_bytes(text.encode(encoding))
    return path


def test_version_1_is_read():
    table = engine.read_feature_table(FIXTURE)
    assert (len(table.records), len(table.features)) == (8, 100)
    assert table.records[2] == "db/patient001/s0002"
    assert (table.patients[2], table.labels[2]) == ("patient001", "Myocardial infarction")
    assert table.columns(["rr_avg"])[2] == pytest.approx(60_000 / 62, rel=0.05)
    assert np.isnan(table.columns(["rr_dfa_alpha2"])).all()
    assert table.settings == engine.FeatureSettings()


def test_a_table_survives_saving_and_a_european_spreadsheet(tmp_path):
    table = engine.read_feature_table(FIXTURE)
    header, *rows = table.as_csv().replace(",", ";").splitlines()
    rows = [row[: row.index("frank")].replace(".", ",") + row[row.index("frank") :] for row in rows]
    for text, encoding in ((table.as_csv(), "utf-8"), ("\r\n".join([header, *rows]), "utf-16")):
        again = engine.read_feature_table(written(tmp_path, text, encoding))
        np.testing.assert_array_equal(again.values, table.values)
        assert (again.labels, again.settings) == (table.labels, table.settings)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("features-1", "features-2", "version 2; this Heartloop reads version 1"),
        ("start_s=0", "start_s=5", "different settings .start_s"),
        ("start_s=0", "colour=red", "settings cannot be understood"),
        ("control,", "control,oops", "rr_avg of db/patient000/s0000: 'oops"),
        ("rr_std", "rr_avg", "two columns are named rr_avg"),
    ],
)
def test_a_spoilt_table_is_refused(tmp_path, old, new, complaint):
    with pytest.raises(InputError, match=f"given.csv: .*{complaint}"):
        engine.read_feature_table(written(tmp_path, FIXTURE.read_text().replace(old, new, 1)))


def test_a_table_of_ones_own_is_taken(tmp_path):
    text = "Subject ID;Group;age;sex;score\nA;1;61;m;1,5\nB;0;47;f;\nC;0;52;f;NA\n"
    table = engine.read_feature_table(written(tmp_path, text))
    assert (table.patients, table.features) == (("A", "B", "C"), ("age", "score"))
    np.testing.assert_array_equal(table.values, [[61, 1.5], [47, np.nan], [52, np.nan]])
    assert table.settings is None and "sex" in table.notices[0]
    groups = engine.choose_groups(table)
    assert (groups.positive, groups.negative) == ("1", "0")


@pytest.mark.parametrize("text", ["", "record,label\n", "record,label\na,b\n"])
def test_what_is_no_table_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"given\.csv"):
        engine.read_feature_table(written(tmp_path, text))


def test_headers_give_a_label_only_where_they_state_a_diagnosis():
    ptb = [
        "Reason for admission: Myocardial infarction",
        "Acute infarction (localization): lateral",
    ]
    known = from_header(ptb)._replace(patient="patient007")
    assert identify(RECORD, known) == ("patient007", "Myocardial infarction")
    assert from_header(["69 M 1085 1629 x1", "Aldomet", "The PVCs are multiform."]).label == ""
    assert identify(RECORD, known, by_folder=True) == ("patient007", "db")


@pytest.mark.parametrize(
    ("text", "encoding", "patient"),
    [
        ("record,patient,label\ns0010_re,P1,Größe\n", "utf-8-sig", "P1"),
        ("Diagnosis;File name;Subject\r\nGröße ;S0010_RE.hea; P1\r\n", "cp1252", "P1"),
        ("My study\n\nRecord\tGroup\tAge\npatient007\\s0010_re.dat\tGröße\t4\n", "utf-16", None),
        ("s0010_re,Größe\nother,x\n", "utf-8", None),
        ("patient,label\nPatient007,Größe\n", "utf-8", "Patient007"),
        ("ECG no.,Patient_ID,outcome\n/data/db/patient007/s0010_re,P1,Größe\n", "utf-8", "P1"),
    ],
)
def test_labels_are_read_as_spreadsheets_write_them(tmp_path, text, encoding, patient):
    labels = Labels(written(tmp_path, text, encoding))
    assert labels.apply(RECORD, Identity("patient007", "old")) == (patient or "patient007", "Größe")


def test_a_workbook_that_dropped_leading_zeros_still_fits(tmp_path):
    book = openpyxl.Workbook()
    for row in [("record", "label"), (7, "ill"), (8, "healthy")]:
        book.active.append(row)
    book.save(tmp_path / "labels.xlsx")
    labels = Labels(tmp_path / "labels.xlsx")
    assert labels.apply(PurePath("a/007.csv"), Identity()).label == "ill"
    assert labels.apply(PurePath("a/009.csv"), Identity("", "old")).label == ""
    assert labels.verdict()[0].endswith("no record was found for 8")


def test_labels_that_disagree_or_fit_nothing_are_refused(tmp_path):
    with pytest.raises(InputError, match="a has two rows that disagree"):
        Labels(written(tmp_path, "record,label\na,x\na,y\n"))
    with pytest.raises(InputError, match="needs two or three of the columns"):
        Labels(written(tmp_path, "a,b,c\n1,2,3\n"))
    with pytest.raises(InputError, match="names none of these records"):
        Labels(written(tmp_path, "record,label\na,x\n")).verdict()
