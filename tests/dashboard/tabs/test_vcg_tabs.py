"""The 3D VCG and Simulator tabs without a page: their recipes, and records that do not suit."""

import json

import numpy as np
import pytest

import heartloop
from dashboard.session.state import Session
from dashboard.settings.simulator import SimulatorSettings
from dashboard.settings.vcg import VcgSettings
from dashboard.tabs.simulator import SimulatorTab
from dashboard.tabs.vcg import VcgTab
from engine.datasets.samples import SAMPLES

FIT_KEYS = ("r2", "weibull_shape", "weibull_scale", "simulated_rr_mean_ms")


def opened(kind, sample):
    session = Session()
    session.open(f"sample:{sample}")
    tab = kind(session)
    tab.active = True
    return session, tab


def run_python(recipe, session):
    scope = {"heartloop": heartloop, "print": lambda *_: None}
    scope |= {
        name: getattr(session, name) for name in ("record", "channel", "start_s", "duration_s")
    }
    exec(recipe.python, scope)
    return scope


@pytest.mark.parametrize(
    ("sample", "source"),
    [("ecg12", "auto"), ("ecg12", "inverse-dower"), ("ecg12", "lag"), ("lorenz", "auto")],
)
def test_the_vcg_recipe_repeats_the_table(cli, sample, source):
    session, tab = opened(VcgTab, sample)
    session.channel = 1
    session.settings(VcgSettings).source = source
    shown, recipe = {row[-1]: row[1] for row in tab._table.rows}, tab.recipe()
    window = ["--duration", session.duration_s, "--channel", 1, "--json"]
    (line,) = cli(*recipe.command, f"sample:{sample}", *window).lines
    assert {k: v and float(f"{v:.4g}") for k, v in line["features"].items()} == shown
    scripted = run_python(recipe, session)["found"].features
    assert json.loads(json.dumps(scripted).replace("NaN", "null")) == line["features"]


@pytest.mark.parametrize(
    ("sample", "model"), [("ecg12", "record"), ("mitdb208", "record"), ("ecg12", "hypertrophy")]
)
def test_the_simulator_recipe_repeats_the_record(cli, sample, model):
    session, tab = opened(SimulatorTab, sample)
    settings = session.settings(SimulatorSettings)
    settings.param.update(model=model, centres=33, ectopy=0.1, noise_mv=0.01, seed=5)
    run, recipe = tab._run, tab.recipe()
    scripted = run_python(recipe, session)["simulation"].record
    assert np.array_equal(scripted.samples(0, 3000), run.simulation.record.samples(0, 3000))
    (line,) = cli(*recipe.command, *[f"sample:{sample}"] * recipe.takes_record, "--json").lines
    shown = [getattr(run.model, key) for key in FIT_KEYS[:3]] + [run.simulation.rr_ms.mean()]
    assert [line[key] for key in FIT_KEYS] == shown


def test_opening_a_simulation_does_not_make_the_tab_fit_its_own_output():
    session, tab = opened(SimulatorTab, "ecg12")
    session.settings(SimulatorSettings).model = "record"
    model = tab._run.model
    tab._open()
    assert session.record.name == "12-lead ECG_simulated"
    assert tab._run.model is model


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_sample_makes_a_loop_in_every_colouring(sample):
    session, tab = opened(VcgTab, sample)
    for colour in ("curvature", "phase", "octant", "speed"):
        session.settings(VcgSettings).colour = colour
        sent = tab._player.__panel__().bulk
        assert 3 * len(sent["bins"]) == len(sent["path"])
        assert 0 < sent["bins"].max() < len(sent["palette"])
