import csv
import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
import pytest

import engine
from engine import FeatureSettings, InputError
from engine.cohort.features import batch
from engine.cohort.features.journal import journal_path, open_journal
from engine.cohort.features.runners import on_cores
from engine.cohort.features.tasks import Outcome, Task, measure
from tests.browser.driver import free_port
from tests.engine.cohort.cohorts import heart, write_database

ROOT = Path(__file__).parents[4]
RECORDS = 24


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    return write_database(tmp_path_factory.mktemp("cohort") / "db", RECORDS)


@pytest.fixture(scope="module")
def serial(database):
    engine.build_feature_table(database, database.parent / "serial.csv")
    return (database.parent / "serial.csv").read_bytes()


@pytest.fixture
def small(database, tmp_path):
    return Path(shutil.copytree(database / "patient001", tmp_path / "db" / "patient001")).parent


def wait_for_rows(out, count, running):
    journal, deadline = journal_path(out), time.monotonic() + 120
    while not journal.exists() or journal.read_bytes().count(b"\n") <= count:
        assert running() and time.monotonic() < deadline
        time.sleep(0.005)


def test_rows_come_in_order_with_their_patients_and_labels(database, serial):
    table = engine.read_feature_table(database.parent / "serial.csv")
    assert table.records == tuple(f"db/patient{i // 2:03}/s{i:04}" for i in range(RECORDS))
    assert table.patients[1:3] == ("patient000", "patient001")
    assert table.labels[1:3] == ("Healthy control", "Myocardial infarction")
    rates = 60_000 / table.columns(["rr_avg"])[:, 0]
    assert rates == pytest.approx(range(60, 60 + RECORDS), rel=0.06)


def test_a_killed_run_leaves_no_table_and_no_workers_and_resumes(database, serial, tmp_path):
    out = tmp_path / "table.csv"
    command = [sys.executable, "-m", "dashboard.cli", "features", database, "--out", out]
    with subprocess.Popen([*command, "--workers", "2"], cwd=ROOT) as process:
        wait_for_rows(out, 3, lambda: process.poll() is None)
        workers = psutil.Process(process.pid).children()
        process.kill()
    assert not out.exists()
    deadline = time.monotonic() + 60
    while any(each.is_running() and each.status() != "zombie" for each in workers):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    whole_rows = journal_path(out).read_bytes().count(b"\n") - 1
    with journal_path(out).open("ab") as journal:
        journal.write(b"db/patient011/s0023,patient011,Myocardial infarction,733.7")
    with pytest.raises(InputError, match=r"other settings \(duration_s unset against 4\)"):
        engine.build_feature_table(database, out, FeatureSettings(duration_s=4))
    assert engine.build_feature_table(database, out).resumed == whole_rows < RECORDS
    assert out.read_bytes() == serial
    assert [each.name for each in tmp_path.iterdir()] == ["table.csv"]


def test_a_cluster_that_loses_a_worker_gives_the_serial_table(database, serial, tmp_path):
    from distributed import Client

    out, port = tmp_path / "table.csv", free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ThreadPoolExecutor(1) as thread, ExitStack() as stack:
        nodes = {}
        for role in ("scheduler", "first", "second"):
            words = ["-m", "tests.engine.cohort.cluster", role, str(port), tmp_path]
            nodes[role] = stack.enter_context(subprocess.Popen([sys.executable, *words], cwd=ROOT))
            stack.callback(nodes[role].kill)
        client = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        workers = client.scheduler_info()["workers"]
        run = thread.submit(engine.build_feature_table, database, out, scheduler=address)
        wait_for_rows(out, 2, lambda: not run.done() or not run.result())
        busy = next(worker for worker, tasks in client.processing().items() if tasks)
        nodes[workers[busy]["name"]].kill()
        assert not run.done()
        assert not run.result(timeout=120).failed
        assert len(client.nthreads()) == 1
    assert out.read_bytes() == serial


def die_on_b(task):
    if task.name == "b":
        os._exit(1)
    return Outcome(task)


def test_a_record_that_kills_its_worker_costs_only_itself():
    outcomes = on_cores(die_on_b, [Task(name, "", "", "") for name in "abc"], 2)
    assert sorted((each.task.name, "died" in each.error) for each in outcomes) == [
        ("a", False),
        ("b", True),
        ("c", False),
    ]


def test_only_new_and_changed_records_are_measured_again(small, monkeypatch):
    out, measured = small / "table.csv", []
    engine.build_feature_table(small, out)
    for name in ("s0003", "s0009"):
        engine.write(heart(seed=30), small / "patient001" / f"{name}.hea")
    (small / "labels.csv").write_text("record,patient,label\ns0002,Ann,=A1\ns0009,Bo,x\n")

    def spy(task, settings):
        measured.append(task.name[-5:])
        return measure(task, settings)

    monkeypatch.setattr(batch, "measure", spy)
    run = engine.build_feature_table(small, out, labels=small / "labels.csv")
    assert (measured, run.resumed, run.failed) == (["s0003", "s0009"], 1, {})
    table = engine.read_feature_table(out)
    assert (table.patients, table.labels) == (("Ann", "patient001", "Bo"), ("=A1", "", "x"))
    assert ",'=A1," in out.read_text()


@pytest.mark.parametrize("as_journal", [False, True])
def test_a_table_with_fewer_columns_keeps_its_values_and_gets_the_rest(small, as_journal):
    out = small / "table.csv"
    engine.build_feature_table(small, out)
    whole = engine.read_feature_table(out)
    header = (ROOT / "tests/fixtures/features-v1.csv").read_text().partition("\n")[0]
    row = next(csv.DictReader(out.read_text().splitlines())) | {"rr_avg": "123.0"}
    out.unlink()
    older = f"{header}\n{','.join(row[name] for name in header.split(','))}\n"
    (journal_path(out) if as_journal else out).write_text(older)
    steps = batch.table_steps(
        small,
        out,
        FeatureSettings(),
        labels=None,
        label_by_folder=False,
        workers=1,
        scheduler=None,
        overwrite=False,
    )
    next(steps)
    steps.close()  # The journal now has rows of two widths, if it was the older file.
    assert engine.build_feature_table(small, out).resumed == 1
    table = engine.read_feature_table(out)
    assert table.values[0, 0] == 123
    np.testing.assert_array_equal(table.values[:, 1:], whole.values[:, 1:])


def test_edits_beside_a_record_count_and_are_noticed(small):
    out = small / "table.csv"
    engine.build_feature_table(small, out)
    before = engine.read_feature_table(out).columns(["ectopic_burden"])[:, 0]
    beats_s = engine.beat_table(engine.read(small / "patient001" / "s0002")).times_s
    edits = {"relabel": [{"time_s": beats_s[2], "origin": "V"}]}
    text = json.dumps({"format": "heartloop-edits", "version": 1, **edits})
    (small / "patient001" / "s0002.edits.json").write_text(text)
    assert engine.build_feature_table(small, out).resumed == 1
    after = engine.read_feature_table(out).columns(["ectopic_burden"])[:, 0]
    assert after - before == pytest.approx([1 / len(beats_s), 0])


def test_nothing_of_the_users_is_overwritten_unasked(small, tmp_path):
    out = tmp_path / "table.csv"
    engine.build_feature_table(small, out)
    ours = out.read_text()
    for text, complaint in (
        ("my notes\n", "not a feature table"),
        (ours.replace("features-1", "features-2"), "version 2"),
        (ours.replace("start_s=0", "start_s=1"), "other settings"),
    ):
        out.write_text(text)
        with pytest.raises(InputError, match=f"{complaint}.*--overwrite"):
            engine.build_feature_table(small, out)
        assert out.read_text() == text and not journal_path(out).exists()
    engine.build_feature_table(small, out, overwrite=True)
    assert out.read_text() == ours


def test_two_runs_cannot_share_a_table(small, tmp_path):
    with open_journal(tmp_path / "table.csv", FeatureSettings(), overwrite=False):
        with pytest.raises(InputError, match="another run"):
            engine.build_feature_table(small, tmp_path / "table.csv")
        assert journal_path(tmp_path / "table.csv").exists()


def test_zips_twin_names_and_repeated_paths_each_give_one_row(small, database, tmp_path):
    twin = shutil.copytree(small, tmp_path / "twin" / "db")
    packed = shutil.make_archive(tmp_path / "packed", "zip", database, "patient002")
    paths = [small, small / "patient001" / "s0002", twin / ".." / "db", packed]
    engine.build_feature_table(paths, tmp_path / "table.csv")
    table = engine.read_feature_table(tmp_path / "table.csv")
    assert table.records[::2] == (
        "db/patient001/s0002",
        "twin/db/patient001/s0002",
        "packed.zip/patient002/s0004",
    )
    assert engine.build_feature_table(paths, tmp_path / "table.csv").resumed == 6
