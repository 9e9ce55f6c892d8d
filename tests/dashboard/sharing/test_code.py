"""Run what Copy as Python and Copy as command give, in every view, and compare with the screen."""

import re
import shlex
from decimal import Decimal

import numpy as np
import pytest

import engine
from dashboard.session.library import Library
from dashboard.sharing.parameters import parameters_of, settings_class
from dashboard.sharing.screen import visible_parts
from dashboard.tabs import TABS
from tests.dashboard.shells import Driven

ECG = "record=sample:mitdb208&start=270.5&duration=1.5"
MINUTE = "record=sample:mitdb208&start=240&duration=60"
LEADS = "record=sample:ecg12&channel=V5&start=1&duration=4&filters.baseline=1&filters.high_hz=40"
SHORT = LEADS.replace("duration=4", "duration=0.7")
OTHER = "recurrence.other_record=preset:healthy&recurrence.other_start_s=2"
PAIR = "record=sample:mitdb208&duration=20&rhythm.whole_record=0"
RHYTHM = f"{MINUTE}&rhythm.whole_record=0"
FITTED = f"{LEADS}&simulator.model=record&simulator.duration_s=10"
LOOPS = [("RQA of both loops", "Real"), ("RQA of both loops", "Simulated")]
HEADLINES = ["RR", "DET", "LAM", "ENTR"]
MEASURES = [("Measures", "Value")]

# A view, its link, and what on it the code must print: tiles, and columns of tables.
CASES = [
    ("recurrence", ECG, HEADLINES),
    ("recurrence", f"{SHORT}&recurrence.dim=auto&recurrence.delay=auto", HEADLINES),
    (
        "recurrence",
        f"{SHORT}&recurrence.series=vcg&recurrence.dim=1&vcg.source=inverse-dower",
        HEADLINES,
    ),
    ("recurrence", f"{MINUTE}&recurrence.series=rr&recurrence.rule=neighbours", HEADLINES),
    (
        "rqa.measures",
        f"{ECG}&recurrence.rule=rate&recurrence.border=kelo&recurrence.lmin=3",
        MEASURES,
    ),
    ("rqa.measures", f"{ECG}&recurrence.convention=pyunicorn&recurrence.norm=maximum", MEASURES),
    ("rqa.measures", f"{ECG}&recurrence.convention=julia&recurrence.theiler=0", MEASURES),
    ("rqa.measures", f"{SHORT}&recurrence.kind=cross&recurrence.fraction_of=mean", MEASURES),
    ("rqa.measures", f"{SHORT}&recurrence.kind=joint&{OTHER}", MEASURES),
    ("rqa.windows", f"{SHORT}&rqa.step_s=2", [("Windows", "DET"), ("Windows", "Radius")]),
    (
        "rqa.windows",
        f"{SHORT}&rqa.step_s=3&recurrence.kind=cross&recurrence.other_start_s=2",
        [("Windows", "RR")],
    ),
    ("rqa.sweep", f"{ECG}&rqa.radii=6", [("Radius sweep", "RR"), ("Radius sweep", "DET")]),
    (
        "rqa.surrogates",
        f"{ECG}&rqa.count=4&rqa.seed=3",
        [("Surrogate test", "Median"), ("Surrogate test", "p")],
    ),
    ("rqa.structure", ECG, ["Transitivity", "Clustering"]),
    ("vcg", LEADS, [("VCG features", "Value")]),
    ("vcg", f"{LEADS}&vcg.source=lag", [("VCG features", "Value")]),
    ("simulator.model", FITTED, ["R²", "Weibull shape", "Weibull scale", "Simulated R-R"]),
    ("simulator.compare", FITTED, LOOPS),
    ("simulator.compare", f"{LEADS}&simulator.duration_s=10&simulator.ectopy=0.3", LOOPS),
    ("rhythm.tachograms", RHYTHM, ["RMSSD R-R", "RMSSD N-N", "RMSSD P-P"]),
    (
        "rhythm.variability",
        RHYTHM,
        [("Heart-rate variability", "R-R"), ("RQA of the tachograms", "R-R")],
    ),
    ("rhythm.windows", f"{RHYTHM}&rhythm.detrend=1", [("HRV in windows", "RMSSD (ms)")]),
    (
        "rhythm.stretches",
        f'{RHYTHM}&rhythm.stretches=["a=240-299"]',
        [("HRV of the stretches", "a")],
    ),
    ("rhythm.review", MINUTE, ["RMSSD"]),
    ("rhythm.af", RHYTHM, ["OPF", "PFF", "PFL"]),
    ("rhythm.pair", f"{PAIR}&rhythm.other_record=preset:healthy", [("The pair", "Skewness")]),
    (
        "rhythm.pair",
        f"{PAIR}&filters.high_hz=30&rhythm.other_record=preset:healthy",
        [("The pair", "Skewness")],
    ),
    ("dynamics.change", f"{LEADS}&dynamics.reference_s=2&dynamics.window_s=1", ["Cells"]),
    ("dynamics.change", f"{MINUTE}&dynamics.reference_record=preset:healthy", ["Cells"]),
    (
        "dynamics.change",
        f"{MINUTE}&filters.high_hz=12&dynamics.reference_record=preset:healthy",
        ["Cells"],
    ),
    ("dynamics.wavelet", f"{LEADS}&dynamics.degree=8", [("Wavelet entropies", "Entropy")]),
    (
        "dynamics.forecast",
        f"{ECG}&dynamics.horizon=2&dynamics.neighbours=10",
        [("Forecast errors", "Local recurrence"), ("Forecast errors", "RBF")],
    ),
    ("cohort.overview", "", ["Positive records", "Negative records", "Features"]),
    (
        "cohort.differences",
        "cohort.features=rqa",
        [("Differences", "KS q"), ("Differences", "MW q")],
    ),
    ("cohort.beats", "cohort.model=lda", [("What the classifier relies on", "Share")]),
    ("cohort.classifier", "cohort.folds=3&cohort.model=lda", [("Scores", "By patient")]),
    ("cohort.learning", "cohort.repeats=2&cohort.model=lda", [("Learning curves", "Sensitivity")]),
    ("cohort.record", "record=sample:ecg12&cohort.model=lda", ["Score", ("Reasons", "Adds")]),
]
NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]?\d+)?")


def opened(view, query):
    tab, _, name = view.partition(".")
    return Driven(f"tab={tab}&{query}" + f"&{tab}.view={name}" * bool(name))


def printed(shell, cli, capsys):
    """What the script prints, and the command's lines of JSON."""
    code = shell.ask("code")
    assert "error" not in code and shell.notice == ""
    capsys.readouterr()
    exec(code["python"], {})
    script = capsys.readouterr().out
    outcome = cli(*shlex.split(code["command"])[1:], "--json")
    assert outcome.status == 0, outcome.err
    return script, outcome


def on_screen(shell, place):
    if isinstance(place, str):
        return NUMBER.findall(shell.tile(place))
    (table,) = (each for each in shell.parts("table") if each["title"] == place[0])
    column = table["columns"].index(place[1])
    return [word for row in table["rows"] for word in NUMBER.findall(row[column])]


def lacking(words, output):
    """Those of the numbers that nothing in `output` rounds to."""
    values = np.array(NUMBER.findall(output), float)
    half = {word: 0.5001 * 10.0 ** Decimal(word).as_tuple().exponent for word in words}
    return [word for word in words if not (np.abs(values - float(word)) <= half[word]).any()]


@pytest.mark.parametrize(("view", "query", "places"), CASES, ids=[case[0] for case in CASES])
def test_script_and_command_print_the_numbers_on_screen(view, query, places, cli, capsys):
    shell = opened(view, query)
    script, outcome = printed(shell, cli, capsys)
    for place in places:
        words = on_screen(shell, place)
        assert words, place
        assert lacking(words, script) == [] == lacking(words, outcome.out), place


def test_the_beats_in_the_records_tab(cli, capsys):
    shell = opened("records", LEADS)
    script, outcome = printed(shell, cli, capsys)
    for column in ("R (s)", "PR (ms)", "QRS (ms)", "QT (ms)"):
        assert lacking(on_screen(shell, ("Detected beats", column)), script) == []
    times_s = on_screen(shell, ("Detected beats", "R (s)"))
    assert [f"{sample / 1000:.3f}" for sample in outcome.lines[0]["r_peak"]] == times_s != []


def test_the_simulated_sheet(cli, capsys, tmp_path):
    shell = opened(
        "simulator.sheet", "simulator.duration_s=10&simulator.seed=4&simulator.ectopy=0.2"
    )
    (sheet,) = (each for each in visible_parts(shell.tab) if getattr(each, "kind", "") == "sheet")
    code, scope = shell.ask("code"), {}
    exec(code["python"], scope)
    cli(*shlex.split(code["command"])[1:], "--out", tmp_path / "sheet.csv")
    for record in (scope["simulation"].record, engine.read(tmp_path / "sheet.csv")):
        drawn = sheet.bulk["leads"].reshape(12, -1)[1]
        np.testing.assert_allclose(record.signal("II"), drawn, atol=2e-3)


def test_the_six_rhythms_side_by_side(cli, capsys, data):
    shell = opened("rqa.compare", "record=sample:sine&recurrence.rule=neighbours")
    script, outcome = printed(shell, cli, capsys)
    words = on_screen(shell, ("Compared windows", "DET"))
    assert len(words) == 6 and lacking(words, script) == [] == lacking(words, outcome.out)


def test_no_view_is_left_out():
    views = set()
    for tab in TABS:
        view = parameters_of(settings_class(tab)).get("view")
        views |= {f"{tab}.{name}" for name in view.objects} if view else {tab}
    assert views == {case[0] for case in CASES} | {"records", "simulator.sheet", "rqa.compare"}


def test_a_file_with_an_awkward_name_and_answers(cli, capsys, tmp_path):
    x = np.sin(np.arange(600) / 5) + np.random.default_rng(0).normal(0, 0.1, 600)
    np.savetxt(tmp_path / "it's a $(name).txt", x)
    shell = Driven("", Library([tmp_path]))
    (entry,) = shell.session.library.served
    shell.session.open(entry.answered({"fs": 250, "unit": "mV"}), tab="recurrence")
    shell.session.set_window(0.4, 1.6)
    script, outcome = printed(shell, cli, capsys)
    words = [shell.tile(label) for label in HEADLINES]
    assert lacking(words, script) == [] == lacking(words, outcome.out)
    assert outcome.lines[0]["n"] == 400 - 16


@pytest.mark.parametrize("intervals_first", [True, False])
def test_a_file_of_intervals_crossed_with_a_filtered_ecg(intervals_first, cli, capsys, tmp_path):
    np.savetxt(tmp_path / "rr.txt", np.random.default_rng(0).integers(400, 900, 200), "%d")
    library = Library([tmp_path])
    keys = [library.served[0].key, "sample:mitdb208"]
    first, second = keys if intervals_first else reversed(keys)
    cross = f"recurrence.kind=cross&recurrence.series=rr&recurrence.other_record={second}"
    shell = Driven(f"tab=rqa&record={first}&duration=60&filters.high_hz=12&{cross}", library)
    script, outcome = printed(shell, cli, capsys)
    words = on_screen(shell, *MEASURES)
    assert words and lacking(words, script) == [] == lacking(words, outcome.out)
