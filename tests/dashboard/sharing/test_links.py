"""Link parameters: every setting survives a link, and a bad one gets a notice and the default."""

from urllib.parse import parse_qsl

import numpy as np
import param
import pytest

from dashboard.session.library import Library
from dashboard.session.state import Session
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.sharing.links import read_link, write_link
from dashboard.sharing.parameters import groups, parameters_of, settings_class
from dashboard.sharing.view_state import capture
from dashboard.tabs import TABS
from engine import Filters, Record
from tests.dashboard.shells import Driven
from tests.physionet_mock import mock_physionet


def another_value(name, parameter):
    if isinstance(parameter, param.Selector):
        other = next(each for each in reversed(parameter.objects) if each != parameter.default)
        return [other] if isinstance(parameter, param.ListSelector) else other
    if isinstance(parameter, param.Boolean):
        return not parameter.default
    if isinstance(parameter, param.Number):
        low, high = parameter.bounds
        if parameter.allow_None and parameter.default is not None:
            return None
        if isinstance(parameter, param.Integer):
            return next(each for each in (low, high) if each != parameter.default)
        return low + ((high or 100) - low) / 7
    if name == "stretches":
        return ["a,b & é=1-2.5"]
    if name.endswith("_record"):
        return "sample:sine"
    return {param.List: ["a,b", "é&"], param.Dict: {"V1": 0.5}}.get(type(parameter), "a&b=c #é+")


def test_every_setting_of_every_tab_survives_a_link():
    assert groups() == tuple(TABS)
    session, changed = Session(), {}
    for group in groups():
        for name, parameter in parameters_of(settings_class(group)).items():
            changed[f"{group}.{name}"] = value = another_value(name, parameter)
            setattr(session.settings(settings_class(group)), name, value)
    query, caveats = write_link(session)
    view_state, problems = read_link(dict(parse_qsl(query, keep_blank_values=True)))
    assert not problems and not caveats
    assert {name: view_state[name] for name in changed} == changed
    assert all(name == name.lower() for name in changed)  # As attributes of <heartloop-view>.


def test_a_link_sets_record_lead_window_filters_and_settings():
    query = (
        "tab=rqa&record=sample:ecg12&channel=V2&start=1.5&duration=0.8&brush=1.6:1.7"
        "&filters.baseline=true&filters.high_hz=40&recurrence.dim=auto&recurrence.norm=maximum"
    )
    shell = Driven(query)
    session, chosen = shell.session, shell.session.settings(RecurrenceSettings)
    assert (session.tab, session.entry.key, session.channel) == ("rqa", "sample:ecg12", 7)
    assert (session.start_s, session.duration_s, session.brush) == (1.5, 0.8, ((1.6, 1.7),))
    assert session.record.filters == Filters(baseline=True, high_hz=40)
    assert (chosen.dim, chosen.norm, shell.notice) == (None, "maximum", "")
    assert shell.ask("link")["query"] == query


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        ("recurrence.dim=0", "at least 1 and at most 50, not “0”"),
        ("recurrence.dim=2.5", "a whole number"),
        ("recurrence.radius=nan", "not “nan”"),
        ("recurrence.lmin=auto", "a whole number"),
        ("recurrence.norm=taxi", "one of euclidean, maximum, manhattan"),
        ("rhythm.series=rr,qq", "any of rr"),
        ("recurrence.name=x", "no setting “recurrence.name”"),
        ("os.path=x", "no setting “os.path”"),
        ("records.marks=perhaps", "true or false"),
        ('records.lead_gains={"I":"tall"}', "factors above 0"),
        ("records.hidden_leads=[1]", "list of names"),
        ("tab=nowhere", "one of records"),
        ("embed=nowhere", "embed takes"),
        ("record=file:../../etc/passwd", "no record"),
        ("channel=V9", "no channel “V9”"),
        ("start=-1", "at least 0"),
        ("start=400", "does not fit"),
        ("duration=1e308", "does not fit"),
        ("brush=3:2", "stretches"),
        ("brush=1:2", "outside the window"),
        ("filters.low_hz=500", "nothing above 500"),
        ("filters.low_hz=40&filters.high_hz=10", "lets nothing through"),
        ("lesson=none", "one of reading"),
    ],
)
def test_a_bad_parameter_gives_a_notice_and_the_default(bad, said, monkeypatch):
    monkeypatch.setattr(Driven, "_show_tab", lambda *_: None)  # No plot is needed.
    shell = Driven(f"{bad}&recurrence.delay=9&utm_source=mail&theme=dark")
    assert said in shell.notice and len(shell.notice.splitlines()) == 2
    assert capture(shell.session) == capture(Session()) | {"recurrence.delay": 9}


def test_a_window_that_ends_with_the_record_keeps_its_last_sample(tmp_path):
    (tmp_path / "odd.csv").write_text("t (s),II (mV)\n" + "\n".join(_rows(1001, 360)))
    library = Library([tmp_path])
    first = Driven("tab=records&duration=1", library)
    first.session.set_window(0, 100)
    second = Driven(first.ask("link")["query"], library).session
    assert second.record.span(second.start_s, second.duration_s) == (0, 1001)


def _rows(count, fs):
    return (f"{i / fs:.9f},{np.sin(i / 9):.3f}" for i in range(count))


def test_a_link_says_what_it_cannot_carry():
    session = Session()
    session.adopt(Record.from_array(np.arange(50.0), 10, name="Mine"), "upload:mine", "Yours")
    session.settings(RecurrenceSettings).dim = 2
    session.settings(settings_class("simulator")).model_json = "x" * 5000
    query, caveats = write_link(session)
    assert query == "tab=recurrence&recurrence.dim=2"
    assert "Mine exists only" in caveats[0] and "model_json is too long" in caveats[1]


def test_a_running_app_takes_a_link():
    shell = Driven()
    shell.header._handle_msg({"link": {"embed": "vcg", "record": "sample:lorenz"}})
    assert (shell.header.props["embedded"], shell.session.entry.key) == ("vcg", "sample:lorenz")
    assert shell.tab.active and shell.tab.recipe().command[0] == "vcg"


def test_a_link_restores_a_physionet_record(monkeypatch, tmp_path):
    with mock_physionet() as mock:
        monkeypatch.setenv("HEARTLOOP_PHYSIONET_URL", mock.url)
        monkeypatch.setenv("HEARTLOOP_CACHE", str(tmp_path))
        query = "tab=recurrence&record=physionet:demodb/1.0.0/ecg12&channel=V5&start=2&duration=0.5"
        remote = Driven(query)
        assert remote.ask("link") | {"answer": 0} == {"answer": 0, "query": query, "caveats": []}
        assert remote.tile("DET") == Driven(f"{query}&record=sample:ecg12").tile("DET")
