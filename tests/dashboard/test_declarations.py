"""What follows from the one declaration of each RQA setting and measure."""

import argparse
import inspect
from dataclasses import fields
from typing import get_type_hints

import pytest

import engine
from dashboard.cli.rqa_options import add_options, settings_from
from dashboard.settings.recurrence import IN_APP, RecurrenceSettings
from dashboard.tabs.rqa.pins import SHOWN
from engine.cohort.features.names import FAMILIES
from engine.recurrence.declarations import ChoiceSetting, WholeSetting
from engine.recurrence.measures import measures_in
from engine.recurrence.settings import DEFAULTS, RULES, SETTINGS


def unusual(name):
    setting = SETTINGS[name]
    if isinstance(setting, ChoiceSetting):
        return list(setting.choices)[1]
    return 3 if isinstance(setting, WholeSetting) else 0.25


def test_every_field_is_declared_and_is_a_keyword_of_rqa():
    assert list(SETTINGS) == [each.name for each in fields(engine.RQASettings)]
    keywords = dict(inspect.signature(engine.rqa).parameters)
    assert keywords.keys() - SETTINGS.keys() == {"x", "settings", "cross", "joint"}
    assert {name: keywords[name].default for name in SETTINGS} == DEFAULTS
    assert get_type_hints(engine.RQASettings).items() <= get_type_hints(engine.rqa).items()


@pytest.mark.parametrize("name", SETTINGS)
def test_a_flag_reaches_its_setting(name):
    parser = argparse.ArgumentParser()
    add_options(parser)
    args = parser.parse_args(["x", f"--{name.replace('_', '-')}", str(unusual(name))])
    assert getattr(settings_from(args), name) == unusual(name)


@pytest.mark.parametrize("name", IN_APP)
def test_a_parameter_reaches_its_setting(name):
    chosen = RecurrenceSettings(**{name: unusual(name)}, **{"rule": name} if name in RULES else {})
    assert getattr(chosen.to_engine(), name) == unusual(name)


def test_a_control_shows_only_where_it_has_an_effect():
    def idle(**values):
        return {name for name in IN_APP if not RecurrenceSettings(**values).has_effect(name)}

    assert idle() == {"radius", "rate", "neighbours", "border_lines"}
    assert idle(rule="rate", border="kelo") == {
        *("radius", "radius_fraction", "fraction_of", "neighbours")
    }


def test_the_summaries_keep_their_released_measures():
    loop = {"rr", "det", "lmax", "entr", "lam", "tt"}
    assert {f"rqa_{key}" for key in loop} <= set(FAMILIES["rqa"])
    assert {f"pp_rqa_{key}" for key in {*loop, "l"}} <= set(FAMILIES["rhythm"])
    assert {*loop, "l"} <= set(SHOWN)
    # The features of a tachogram are taken from the rhythm's summary.
    assert set(measures_in("tachogram features")) <= set(measures_in("rhythm"))
