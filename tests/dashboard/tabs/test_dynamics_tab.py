"""The Dynamics tab without a page: its recipes, and every sample in every view."""

import pytest

import heartloop
from dashboard.plots.attractor import with_unit
from dashboard.session.state import WINDOW, Session
from dashboard.settings.dynamics import DynamicsSettings
from dashboard.tabs.dynamics import DynamicsTab
from dashboard.values import jsonable
from engine.datasets.samples import SAMPLES


def opened(sample="mitdb208", window=(20, 4), **settings):
    session = Session()
    session.open(f"sample:{sample}")
    session.set_window(*window)
    session.settings(DynamicsSettings).param.update(settings)
    tab = DynamicsTab(session)
    tab.active = True
    return tab.shown


def repeated(view, cli):
    """The command's JSON line, and what the script printed."""
    recipe, session, printed = view.recipe(), view.session, []
    words = [*recipe.command, *[session.entry.key] * recipe.takes_record, "--json"]
    if recipe.windowed:
        words += ["--start", session.start_s, "--duration", session.duration_s]
    scope = {name: getattr(session, name) for name in WINDOW}
    exec(
        recipe.python, {"heartloop": heartloop, "print": lambda *row: printed.append(row), **scope}
    )
    return cli(*words).lines[0], jsonable(printed)


@pytest.mark.parametrize(
    "settings",
    [{}, {"reference_start_s": 50.5, "mesh": "uniform", "baseline": "keep", "threshold": 0.5}],
)
def test_the_change_recipe_repeats_the_events(cli, settings):
    view = opened(**settings)
    line, printed = repeated(view, cli)
    assert line["events"] == jsonable(view.result.events) != []
    assert printed[1:] == [list(event.values()) for event in line["events"]]


@pytest.mark.parametrize("settings", [{}, {"section_level": 0.4, "degree": 9, "moments": 3}])
def test_the_wavelet_recipe_repeats_the_entropies(cli, settings):
    view = opened(view="wavelet", **settings)
    line, printed = repeated(view, cli)
    match = view.result.match
    assert [line["degree"], line["entropy"]] == printed[0] == [match.degree, match.entropy]


@pytest.mark.parametrize(
    "settings",
    [
        {"segments": False, "horizon": 3, "past": 300},
        {"series": "nn"},
        {"series": "lorenz", "seed": 3, "snr_db": 9.0, "past": 300, "neighbours": 20},
    ],
)
def test_the_forecast_recipe_repeats_the_errors(cli, settings):
    view = opened(view="forecast", **settings)
    line, printed = repeated(view, cli)
    assert line["rmse"] == printed[0][0] == jsonable(view.result.found.rmse)


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("name", ["change", "wavelet", "forecast"])
def test_every_sample_gets_a_result(sample, name):
    view = opened(sample, (0, 6), view=name, reference_s=4, past=200, neighbours=20, horizon=2)
    assert view._problem.text == "" and view.recipe() is not None


def test_the_session_holds_the_wavelet_only_while_there_is_one():
    view = opened(view="wavelet")
    assert view.session.wavelet is view.result.match.wavelet
    view.settings.section_level = 5
    assert view.session.wavelet is None and view.recipe() is None


@pytest.mark.parametrize("name", ["$$$x$$", r"\(x\)", r"a \[x\]"])
def test_a_leads_name_holds_nothing_that_bokeh_takes_for_tex(name):
    label = with_unit(name, "mV")
    assert not any(opening in label for opening in ("$$", r"\(", r"\["))
    assert label.replace("\N{WORD JOINER}", "") == f"{name} (mV)"
