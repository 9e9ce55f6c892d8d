"""A small result of each kind, made once."""

from functools import cache

import heartloop as hl
from engine.simulator.fitting import fit_steps
from engine.steps import finish
from engine.vcg.source import choose_source

RULE = {"dim": 3, "delay": 4, "rate": 0.05, "backend": "numpy"}


@cache
def made(name):
    return MAKERS[name]()


def lead():
    return hl.rqa_series(made("Record"), start_s=271, duration_s=3)


def twelve():
    return hl.read("sample:ecg12")


MAKERS = {
    "Record": lambda: hl.read("sample:mitdb208"),
    "twelve leads": twelve,
    "three leads": lambda: twelve().excerpt(channels=[0, 1, 6]),
    "intervals": lambda: hl.Record.from_intervals(made("Rhythm").rr_ms),
    "Annotations": lambda: made("Simulation").record.annotations["atr"],
    "Series": lead,
    "RQA": lambda: hl.rqa(lead(), **RULE),
    "RecurrencePlot": lambda: hl.recurrence_plot(lead(), **RULE),
    "cross plot of arrays": lambda: hl.recurrence_plot(lead().values, cross=lead().values[:400]),
    "DiagonalProfile": lambda: made("RecurrencePlot").profile(),
    "RecurrenceNetwork": lambda: made("RecurrencePlot").network(),
    "WindowedRQA": lambda: hl.rqa_windows(lead(), window=1, step=0.25, **RULE),
    "RadiusSweep": lambda: hl.rqa_sweep(lead(), radii=12, **RULE),
    "SurrogateTest": lambda: hl.rqa_surrogates(lead(), method="phase", count=9, **RULE),
    "DelayChoice": lambda: hl.choose_delay(lead()),
    "DimensionChoice": lambda: hl.choose_dimension(lead(), 4),
    "Beats": lambda: hl.record_beats(made("Record"), duration_s=20),
    "BeatTable": lambda: made("Rhythm").table,
    "Rhythm": lambda: hl.analyse_rhythm(made("Record"), duration_s=120),
    "rhythm of no beats": lambda: hl.analyse_rhythm(hl.Record.from_intervals([800.0, 810.0])),
    "Hrv": lambda: made("Rhythm").hrv["rr"],
    "too few intervals": lambda: hl.hrv([800, 810, 790]),
    "TachogramRqa": lambda: made("Rhythm").rqa["rr"],
    "windows": lambda: hl.rhythm_windows(made("Rhythm"), 30),
    "stretches": lambda: hl.rhythm_stretches(made("Rhythm"), {"a": (0, 60), "b": (60, 120)}),
    "RhythmStretch": lambda: made("windows")[0],
    "AfTermination": lambda: hl.af_termination(made("Record"), duration_s=30),
    "AfPair": lambda: hl.af_pair(made("AfTermination"), made("AfTermination")),
    "Changes": lambda: hl.detect_changes(made("Record"), duration_s=120),
    "WaveletMatch": lambda: hl.match_wavelet(made("Record").signal(duration_s=10), 360, degree=8),
    "Forecast": lambda: hl.forecast(hl.lorenz_series(n=600)),
    "VcgTrajectory": lambda: hl.vcg_trajectory(twelve()),
    "VcgFeatures": lambda: hl.vcg_features(twelve()),
    "EcgModel": lambda: hl.load_ecg_model("healthy"),
    "ModelFit": lambda: finish(fit_steps(twelve(), choose_source(twelve()))),
    "Simulation": lambda: hl.simulate_ecg(made("EcgModel"), duration_s=10),
    "SimulationComparison": lambda: hl.compare_simulation(twelve(), made("Simulation").record),
    "RecordFeatures": lambda: hl.RecordFeatures("kors", {"rr_avg": 800.0}, ()),
    "FeatureRun": lambda: hl.FeatureRun(2, 0, {"a.csv": "it is empty"}, ()),
    "FeatureTable": lambda: hl.read_feature_table("simulated:cohort"),
    "Groups": lambda: hl.choose_groups(made("FeatureTable")),
    "differences": lambda: hl.compare_groups(made("Groups"), features="rqa"),
    "GroupDifference": lambda: made("differences")[0],
    "PrincipalComponents": lambda: hl.principal_components(made("Groups"), features="rqa"),
    "Performance": lambda: hl.cross_validate(made("Groups"), "lda", folds=3),
    "LearningCurve": lambda: hl.learning_curve(made("Groups"), "lda", repeats=2),
    "real groups": lambda: hl.choose_groups(hl.read_feature_table("ptbxl:cohort")),
    "Breakdown": lambda: hl.subgroup_scores(
        made("real groups"), hl.cross_validate(made("real groups"), "lda", folds=2)
    ),
    "GroupBeat": lambda: hl.group_beats(made("real groups"))[0],
    "Classifier": lambda: hl.train_classifier(made("Groups"), "lda"),
}
