import shutil

import numpy as np
import pytest

import engine
from dashboard.session.library import Library
from dashboard.session.state import Session
from dashboard.tabs.records.record_list import RecordList
from engine.cohort.features.tasks import list_tasks
from engine.datasets.databases.headers import from_header
from engine.io.catalog import catalog

STATEMENTS = """,description,diagnostic,diagnostic_class,diagnostic_subclass
NORM,normal ECG,1.0,NORM,NORM
ILMI,inferolateral myocardial infarction,1.0,MI,IMI
INJAS,injury in anteroseptal leads,1.0,MI,AMI
IRBBB,incomplete right bundle branch block,1.0,CD,IRBBB
AFIB,atrial fibrillation,,,
"""
ROWS = [
    """1,15709.0,56.0,1,"{'NORM': 100.0}\"""",
    """2,15709.0,300.0,0,"{'ILMI': 15.0, 'INJAS': 50.0, 'IRBBB': 100.0}\"""",
    """3,7.0,,0,"{'NORM': 80.0, 'IRBBB': 100.0, 'AFIB': 0.0}\"""",
]


def write(path, fs=500):
    engine.write(engine.Record.from_array(np.sin(np.arange(50.0)), fs), path)


def tasks_of(*paths):
    return list_tasks(map(str, paths), None, by_folder=False, without=[])


@pytest.fixture
def ptbxl(tmp_path):
    folder, lines = tmp_path / "xl", ["ecg_id,patient_id,age,sex,scp_codes,filename_lr,filename_hr"]
    for number, row in enumerate(ROWS, 1):
        slow, fast = f"records100/00000/{number:05}_lr", f"records500/00000/{number:05}_hr"
        lines.append(f"{row},{slow},{fast}")
        write(folder / f"{slow}.hea", 100)
        if number < 3:
            write(folder / f"{fast}.hea")
    (folder / "ptbxl_database.csv").write_text("\n".join(lines))
    (folder / "scp_statements.csv").write_text(STATEMENTS)
    return folder


@pytest.mark.parametrize("how", ["folder", "zip", "shell's star"])
def test_ptbxl_gives_groups_patients_and_one_rate(ptbxl, how):
    zipped = shutil.make_archive(ptbxl, "zip", ptbxl.parent, "xl")
    paths = {"folder": [ptbxl], "zip": [zipped], "shell's star": ptbxl.iterdir()}[how]
    assert {
        task.name[-8:]: (task.patient, task.label, *task.traits) for task in tasks_of(*paths)
    } == {
        "00001_hr": ("15709", "Healthy control", 56, "female", ""),
        "00002_hr": ("15709", "Myocardial infarction", 90, "male", "anterior and inferior"),
        "00003_lr": ("7", "Conduction disturbance", None, "male", ""),
    }


def test_one_record_of_ptbxl_finds_the_tables_above_it(ptbxl):
    assert tasks_of(ptbxl / "records100/00000/00001_lr")[0].label == "Healthy control"


def test_served_records_are_searched_by_what_the_tables_say(ptbxl):
    library = Library([ptbxl])

    def found(text):
        return [each.title[-8:] for each in library.served if each.matches(text.split())]

    assert library.opening[0].path.suffix == ".hea" and len(library.served) == 3
    assert found("Atrial fibrillation") == ["00003_lr"]
    assert found("male 15709") == found("inferolateral") == ["00002_hr"]
    assert library.find("file:xl/records100/00000/00001_lr").open().fs == 100
    with pytest.raises(engine.InputError, match="no record"):
        Library([ptbxl / "records500"]).find("file:records100/00000/00001_lr")


def test_the_newest_reference_of_cinc_2017_counts(tmp_path):
    for name in ("A00001", "A00002"):
        write(tmp_path / "training" / "A00" / f"{name}.hea")
    (tmp_path / "training" / "REFERENCE.csv").write_text("A00/A00001,N\nA00/A00002,~\n")
    (tmp_path / "REFERENCE-v3.csv").write_text("A00/A00001,A\r\n")
    assert [task.label for task in tasks_of(tmp_path)] == ["Atrial fibrillation", "Noisy"]


@pytest.mark.parametrize(
    ("codes", "label", "site"),
    [
        ("426783006", "Healthy control", ""),
        ("426783006,54329005,59118001", "Myocardial infarction", "anterior"),
        ("59118001, 164889003", "Atrial fibrillation; right bundle branch block", ""),
        ("123456789", "SNOMED 123456789", ""),
    ],
)
def test_snomed_codes_are_named(codes, label, site):
    known = from_header(["Age: 74", "Sex: Male", f"Dx: {codes}", "Rx: Unknown"])
    assert (known.label, *known.traits) == (label, 74, "male", site)
    assert from_header(["Age: NaN", "Sex: Unknown", f"Dx: {codes}"]).traits[:2] == (None, "")


@pytest.mark.parametrize(
    ("text", "is_record"),
    [
        ("record,patient,label,rr_avg\na,b,c,800\n", False),
        ("Subject ID;Age;Sex\n1;61;m\n2;47;f\n3;50;f\n", False),
        ("file,diagnosis,date\na.edf,AF,2020-01-01\nb.edf,normal,2020-01-02\n", False),
        ("a01,ill\na02,healthy\n", False),
        ("subject,label,value\n" + "S2,1,0.25\nS2,1,0.31\n" * 3, True),
        ("record,label,ECG\n1,0,0.25\n2,0,0.31\n3,0,0.2\n", True),
        ("record,class,RR (ms)\n1,N,800\n2,V,520\n3,N,990\n", True),
    ],
)
def test_a_table_about_records_is_no_record(tmp_path, text, is_record):
    (tmp_path / "given.csv").write_text(text)
    assert bool(catalog([tmp_path])) == is_record
    if not is_record:
        with pytest.raises(engine.InputError, match=r"given\.csv: it is a table about records"):
            engine.read(tmp_path / "given.csv")


def test_tables_that_are_uploaded_later_label_the_records(ptbxl):
    session = Session()
    listed = RecordList(session)
    for batch in (ptbxl.glob("records500/*/*"), ptbxl.glob("*.csv")):
        files = sorted(batch)
        listed.drop.uploads.begin([(file.name, file.stat().st_size) for file in files])
        listed.drop.uploads.write(b"".join(file.read_bytes() for file in files))
        listed.add_files(listed.drop.uploads.finish())
    assert (
        session.entry.key == "upload:00001_hr" and "2 of your 2 have a label" in session.notice[0]
    )
    assert session.entries["upload:00002_hr"].known.label == "Myocardial infarction"
