import csv
import socket
from pathlib import Path

import pytest

import engine
from engine.cohort.features import runners
from tests.engine.cohort.cohorts import heart, write_database

FIXTURES = Path(__file__).parents[2] / "fixtures"
TABLE = FIXTURES / "features-v1.csv"


def test_both_commands_run_on_ptb(cli, data, tmp_path):
    headers = sorted((data / "ptbdb").glob("*/*.hea"))[:40]
    out = tmp_path / "ptb.csv"
    assert cli("features", *headers, "--duration", 8, "--out", out, "--workers", 1).status == 0
    with out.open() as file:
        rows = list(csv.DictReader(file))
    for row, header in zip(rows, headers, strict=True):
        assert row["patient"] == header.parent.name
        assert f"Reason for admission: {row['label']}" in header.read_text() or not row["label"]
    assert float(rows[0]["t_pos"]) == 5  # As the dissertation says of s0010_re.
    if len({row["label"] for row in rows}) > 1:
        (line,) = cli("classify", out, "--json").lines
        assert (line["positive"], line["negative"]) == ("Myocardial infarction", "Healthy control")
        assert line["split"] == "patient" and "Too few patients" in line["warnings"][0]
        assert line["auc_interval"][0] < line["auc"] <= line["auc_interval"][1]


def test_a_bad_record_is_reported_and_skipped(cli, tmp_path):
    folder = write_database(tmp_path / "db", 3)
    (folder / "patient000" / "s0001.dat").unlink()
    (folder / "patient000" / "junk.hea").write_bytes(b"\xff\x00 nonsense")
    done = cli("features", folder, "nowhere", "--out", tmp_path / "t.csv", "--workers=1", "--json")
    (line,) = done.lines
    assert (done.status, line["rows"]) == (1, 2)
    failed = [each["record"] for each in line["failed"]]
    assert failed == ["db/patient000/junk", "db/patient000/s0001", "nowhere"]
    assert all(name in done.err for name in ("junk", "s0001", "nowhere"))


def test_folders_can_be_the_groups_and_options_reach_the_table(cli, tmp_path):
    for group in ("athletes", "controls"):
        engine.write(heart(), tmp_path / "study" / group / "a.csv")
    words = ["--label-by-folder", "--transform=kors", "--notch=50", "--rqa-duration=2"]
    done = cli("features", tmp_path / "study", "--out", tmp_path / "t.csv", "--workers=1", *words)
    table = engine.read_feature_table(tmp_path / "t.csv")
    assert (done.status, table.labels, table.sources[0]) == (0, ("athletes", "controls"), "kors")
    assert table.settings == engine.FeatureSettings(source="kors", mains_hz=50, rqa_duration_s=2)
    assert "one record under two patients" in engine.choose_groups(table).warnings[-1]


def test_a_run_with_nothing_to_write_says_so(cli, tmp_path, monkeypatch):
    out = tmp_path / "t.csv"
    assert "there are no records" in cli("features", tmp_path, "--out", out).err
    assert "no record gave features" in cli("features", "sample:sine", "--out", out).err
    monkeypatch.setattr(runners, "_CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = cli("features", "preset:healthy", "--out", out, "--scheduler", address)
    assert done.status == 1 and f"no Dask scheduler answers at {address}" in done.err
    assert not list(tmp_path.iterdir())


def test_the_split_by_record_comes_with_the_honest_one_and_a_warning(cli):
    (line,) = cli("classify", "simulated:cohort", "--split=record", "--model=lda", "--json").lines
    groups = engine.choose_groups(engine.read_feature_table("simulated:cohort"))
    assert (line["split"], line["auc"]) == ("record", line["results"][0]["auc"])
    assert line["results"][1]["auc"] == engine.cross_validate(groups, "lda").auc
    assert "simulated" in line["warnings"][0] and "both sides" in line["warnings"][1]
    assert line["pca"]["features"][0] == "rqa_rr" and line["statistics"][0]["n"] == [90, 40]


def test_one_command_prints_both_chapters(cli):
    done = cli("classify", TABLE, "--model=all", "--learning-curves", "--repeats=2")
    assert done.status == 0
    for part in ("KS q", "PC1", "yes: ", "Table 7.3", "Table 7.4", "Table 8.3", "Too few patients"):
        assert part in done.out
    assert "not for diagnosis" in done.out


def test_a_saved_classifier_scores_tables_and_records(cli, tmp_path):
    model = tmp_path / "model.json"
    assert cli("classify", TABLE, "--save", model).status == 0
    (line,) = cli("classify", TABLE, "--load", model, "--json").lines
    assert (line["split"], line["sensitivity"], line["specificity"]) == ("none", 1, 1)
    assert any("trained on" in each for each in line["warnings"])
    assert line["predictions"][2]["label"] == "Myocardial infarction"
    unlabelled = tmp_path / "new.csv"
    unlabelled.write_text(TABLE.read_text().replace("Healthy c", "").replace("Myocardial i", ""))
    assert cli("classify", unlabelled, "--load", model, "--json").lines[0]["auc"] is None
    assert "cannot be checked" in " ".join(cli("classify", unlabelled, "--load", model).out.split())
    engine.write(heart("anterior-infarction"), tmp_path / "new.hea")
    said = cli("classify", "--load", model, "--record", tmp_path / "new").out
    assert "resembles  Myocardial infarction" in said and "not for diagnosis" in said


def test_a_bad_table_does_not_stop_the_others(cli):
    done = cli("classify", "nowhere.csv", TABLE, "--features=rqa,t_mag", "--json")
    assert done.status == 1 and "nowhere.csv" in done.lines[0]["error"]
    assert len(done.lines[1]["statistics"]) == 7
    assert "no feature 'colour'" in cli("classify", TABLE, "--features=colour").err


@pytest.mark.parametrize(
    "words",
    [
        "features x --workers=0",
        "features x --out=table.hea",
        "features x --rqa-duration=500",
        "classify",
        "classify x --folds=1",
        "classify x --load=m.json --model=cart",
        "classify x --model=all --save=m.json",
        "classify x --save=table.csv",
    ],
)
def test_wrong_usage(cli, words):
    assert cli(*words.split()).status == 2
