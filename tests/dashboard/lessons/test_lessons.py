"""Lesson files, and that what the lessons point at and quote is really there."""

from pathlib import Path

import numpy as np
import pytest

import engine
from dashboard.lessons.files import OWN, read_lesson
from dashboard.session.library import Library
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.sharing.view_state import capture
from tests.dashboard.shells import Driven

FIXTURE = Path(__file__).parents[2] / "fixtures" / "lesson-v1.toml"
READING = read_lesson(OWN[0])


def marked(number, label):
    """The dots within a mark of the first lesson, found naively, with rows along y."""
    step = READING.steps[number - 1]
    view_state, (mark,) = step.view_state, [each for each in step.marks if each.label == label][:1]
    record, dim = engine.read(view_state["record"]), view_state["recurrence.dim"]
    start, stop = record.span(view_state["start"], view_state["duration"])
    x = record.samples(start, stop, [record.channel_index(view_state["channel"])])[:, 0]
    delay = view_state.get("recurrence.delay", 1)
    span = (dim - 1) * delay
    states = np.column_stack([x[k * delay : len(x) - span + k * delay] for k in range(dim)])
    times_s = (start + np.arange(len(states)) + span / 2) / record.fs
    across, up = (
        states[(times_s >= min(ends)) & (times_s <= max(ends))] if ends else states
        for ends in (mark.x, mark.y)
    )
    return np.linalg.norm(up[:, None] - across[None], axis=2) <= view_state["recurrence.radius"]


def slope(dots):
    rows, columns = np.nonzero(dots)
    _, axes = np.linalg.eigh(np.cov(columns, rows))
    return axes[1, 1] / axes[0, 1]


@pytest.mark.parametrize(
    ("number", "label", "low", "high"),
    [
        (3, "slope −1", -1, -0.7),
        (4, "steep", 4, 15),
        (4, "shallow", 1 / 15, 1 / 4),
        (5, "steep", -15, -4),
        (5, "shallow", -1 / 4, -1 / 15),
    ],
)
def test_a_marked_diagonal_has_its_slope(number, label, low, high):
    assert low < slope(marked(number, label)) < high


def test_the_other_features_are_where_they_are_marked():
    assert np.diagonal(marked(2, "slope 1")).mean() > 0.8
    assert marked(6, "vertical").mean(axis=0).max() > 0.9 > 0.3 > marked(6, "vertical").mean()
    assert marked(6, "horizontal").mean(axis=1).max() > 0.9
    assert marked(7, "block").mean() > 0.9
    assert marked(8, "white band").mean() < 0.02 and marked(8, "white area").mean() < 0.02
    dots = marked(9, "isolated dots")
    assert dots.sum() >= 4 and not (dots[1:, 1:] & dots[:-1, :-1]).any()
    assert marked(10, "paling").mean() < 0.05


def test_the_numbers_in_the_lesson_on_embedding():
    x = engine.read("sample:rossler").signal(0, duration_s=12)
    assert engine.choose_delay(x).delay == 14
    false = engine.choose_dimension(x, 14).false_neighbours
    assert false[0] > 0.95 and false[1] > 0.01 >= false[2]
    assert float(Driven("lesson=embedding&step=6").tile("RR")) < 0.005


def test_the_numbers_in_the_lesson_on_ectopy():
    def rmssd_ms(shell, series):
        return float(shell.tile(f"RMSSD {series}").removesuffix(" ms"))

    assert 15 < rmssd_ms(Driven("lesson=ectopy"), "R-R") < 25
    shell = Driven("lesson=ectopy&step=3")
    assert rmssd_ms(shell, "R-R") > 100 and rmssd_ms(shell, "N-N") < 30
    assert rmssd_ms(shell, "P-P") < 45


def test_a_lecturers_lesson_is_listed_and_played(tmp_path):
    (tmp_path / "reading.toml").write_text("title = ")
    shell = Driven("duration=1", Library(lessons=[FIXTURE, tmp_path / "reading.toml"]))
    before, listed = capture(shell.session), shell.ask("lesson")["lessons"]
    assert [each["key"] for each in listed[len(OWN) :]] == ["lesson-v1", "reading-2"]
    assert "reading.toml is not a TOML file" in listed[-1]["problem"]

    chosen = shell.session.settings(RecurrenceSettings)
    shell.ask("lesson", key="lesson-v1", step=1)
    assert (shell.session.entry.key, chosen.dim, chosen.delay) == ("sample:sine", 2, None)
    chosen.lmin = 9
    shell.ask("lesson", key="lesson-v1", step=2)
    assert (shell.session.entry.key, chosen.dim, chosen.lmin) == ("sample:noise", 1, 2)
    assert shell.tab._figure.visible == ((0.5, 1), (1, 1.5)) and shell.notice == ""
    shell.ask("lesson", close=True, restore=True)
    assert capture(shell.session) == before and shell.header.props["lesson"] is None


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("version = 1", "version = 2", "needs a newer Heartloop"),
        ("version = 1", "", "starts with version = 1"),
        ("summary", "summery", "“summery” is not one of"),
        ("dim = 1", "dim = 0", "Step 2: recurrence.dim takes a whole number"),
        ("dim = 1", "dimension = 1", "Step 2: There is no setting “recurrence.dimension”"),
        ('shape = "line"', 'shape = "star"', "Step 1: A mark's shape"),
        ("x = [0.5, 1]", "x = [1, 0.5]", "Step 2: zoom needs"),
        ("x = [0.5, 1]", 'x = ["a", 1]', "x must be a number"),
        ('["DET"]', '"DET"', "point must be a list"),
        ('title = "Noise"', "", "Step 2: title must be"),
    ],
)
def test_a_bad_lesson_names_the_file_the_step_and_the_cause(tmp_path, old, new, said):
    (tmp_path / "mine.toml").write_text(FIXTURE.read_text().replace(old, new))
    with pytest.raises(engine.InputError, match=r"^mine\.toml") as error:
        read_lesson(tmp_path / "mine.toml")
    assert said in str(error.value)


def test_a_step_that_is_not_there_gives_a_notice_and_the_first():
    shell = Driven("lesson=lesson-v1&step=9", Library(lessons=[FIXTURE]))
    assert "from 1 to 2" in shell.notice and shell.header.props["lesson"]["step"] == 1


def test_a_step_shows_the_same_after_another_as_by_itself():
    shell = Driven("lesson=leads&step=3")
    shell.ask("lesson", key="leads", step=4)
    assert capture(shell.session) == capture(Driven("lesson=leads&step=4").session)
    assert "I" in capture(shell.session)["records.hidden_leads"]
