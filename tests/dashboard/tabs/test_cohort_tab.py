import re
from pathlib import Path

import pytest

import engine
from dashboard.session.library import Library
from dashboard.session.state import Session
from dashboard.tabs.cohort import CohortTab
from tests.engine.cohort.cohorts import write_database

FIXTURES = Path(__file__).parents[2] / "fixtures"


def opened(*paths):
    tab = CohortTab(Session(Library(paths)))
    tab.active = True
    return tab


def numbers(text):
    return [float(each) for each in re.findall(r"-?\d+\.\d+(?:e-?\d+)?", text)]


@pytest.mark.parametrize(
    ("view", "figure"),
    [
        ("overview", lambda result: result[1].loadings[1, 2]),
        ("differences", lambda result: result[1][3].mw_q),
        ("classifier", lambda result: result.results[1].auc),
        ("learning", lambda result: result[1][0].sensitivity[2]),
        ("record", lambda result: result.verdict.score),
    ],
)
def test_a_recipe_gives_the_numbers_on_screen(view, figure, cli, capsys):
    tab = opened()
    tab.session.open("sample:ecg12")
    chosen = {"model": "lda", "features": "vcg", "by_record": True, "shuffle": True, "seed": 3}
    tab.cohort.settings.param.update(view=view, repeats=2, folds=4, unit="record", **chosen)
    assert not tab.shown.problem
    recipe, shown = tab.recipe(), pytest.approx(figure(tab.shown.result), abs=1e-7)
    exec(recipe.python, {"engine": engine})
    assert shown in numbers(capsys.readouterr().out)
    assert shown in numbers(cli(*recipe.command, "--json").out)


def test_the_users_records_give_the_commands_table(tmp_path):
    folder = write_database(tmp_path / "db", 4)
    (folder / "patient001" / "s0009.hea").write_text("nonsense")
    tab = opened(folder)
    tab.shown.sources.build()
    assert "1 of 5 records were skipped" in tab.session.notice[0]
    engine.build_feature_table(folder, tmp_path / "table.csv")
    ours, theirs = tab.cohort.table, engine.read_feature_table(tmp_path / "table.csv")
    assert (ours.records, ours.patients) == (theirs.records, theirs.patients)
    assert ours.labels == theirs.labels
    assert ours.values == pytest.approx(theirs.values, nan_ok=True)
    tab.cohort.open("elsewhere/db/patient001/s0003")
    assert tab.session.entry.key == "file:db/patient001/s0003"
    (tmp_path / "labels.csv").write_text("patient,label\npatient000,old\npatient001,young\n")
    tab.shown.sources.open_labels([tmp_path / "labels.csv"])
    assert tab.shown.result[0].positive == "old"


def test_a_table_cannot_open_a_file_that_is_not_on_offer(tmp_path):
    hidden = write_database(tmp_path / "db", 1) / "patient000" / "s0000.hea"
    tab = opened()
    before = tab.session.record
    tab.cohort.open(str(hidden))
    assert tab.session.record is before and "not among the records" in tab.session.notice[0]


def test_a_bad_file_leaves_the_cohort_as_it_was(tmp_path):
    tab = opened()
    tab.shown.sources.build()
    assert "no records of yours" in tab.session.notice[0]
    (tmp_path / "notes.csv").write_text("a,b\nx,y\n")
    tab.shown.sources.open_table([tmp_path / "notes.csv"])
    assert tab.session.notice[0].startswith("notes.csv: it has no column of numbers")
    assert tab.cohort.table.simulated and not tab.shown.problem


def test_groups_that_a_new_table_lacks_are_forgotten():
    tab = opened()
    tab.cohort.settings.positive = "Simulated healthy"
    assert tab.shown.result[0].negative == "Simulated infarction"
    tab.shown.sources.open_table([FIXTURES / "features-v1.csv"])
    assert tab.shown.result[0].positive == "Myocardial infarction"
    tab.cohort.settings.positive = "gout"
    assert tab.shown.problem.startswith("features-v1.csv: 'gout' is not one of the labels")


def test_one_lead_is_too_little_for_a_classifier_of_vectors():
    tab = opened()
    tab.cohort.settings.view = "record"
    assert "need the Frank leads or 12 leads" in tab.shown.problem
