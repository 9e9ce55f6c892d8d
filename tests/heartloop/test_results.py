"""Every result prints briefly, makes a table and a figure, and has the keys of its JSON."""

import dataclasses
import tomllib
from pathlib import Path

import holoviews as hv
import numpy as np
import pytest

import engine
import heartloop as hl
from engine.results import AnalysisResult
from tests.heartloop.results import MAKERS, RULE, lead, made
from tests.test_imports import HEAVY, loaded_by

ROOT = Path(__file__).parents[2]
NO_RESULTS = {"Channel", "Episode", "Filters", "Placement"}


def test_heartloop_has_all_of_the_engine_and_loads_numpy_alone():
    assert all(getattr(hl, name) is getattr(engine, name) for name in engine.__all__)
    assert set(dir(hl)) - set(engine.__all__) == {"app", "plot", "save_figure", "__version__"}
    code = "import heartloop as h\nrepr(h.rqa([1, 2, 1, 2], backend='numpy'))"
    assert not loaded_by(code) & {*HEAVY, "matplotlib", "dashboard"}


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert hl.__version__ == project["version"]
    assert f"\nversion: {hl.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_every_public_result_has_the_base_class():
    names = {name for name in engine.__all__ if dataclasses.is_dataclass(getattr(engine, name))}
    results = {name for name in names - NO_RESULTS if not name.endswith("Settings")}
    assert {name for name in results if not issubclass(getattr(hl, name), AnalysisResult)} == set()


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", MAKERS)
def test_each_kind_of_result_shows_itself(name, tmp_path):
    result = made(name)
    assert len(repr(result)) < 600 and len(result._repr_html_()) < 20_000
    assert result.to_frame().size
    assert hv.render(hl.plot(result), "bokeh").references()
    svg = hl.save_figure(result, tmp_path / "a.svg", dpi=50).read_text(encoding="utf-8")
    assert "</text>" in svg and ">x</text>" not in svg


def test_tables_hold_the_results_own_numbers():
    rhythm = made("Rhythm")
    assert rhythm.to_frame().set_index("series")["rmssd_ms"]["nn"] == rhythm.hrv["nn"].rmssd_ms
    assert made("RQA").to_frame()["det"].tolist() == [made("RQA").det]
    assert made("WindowedRQA").to_frame()["start_s"].tolist() == list(np.arange(271, 273.1, 0.25))
    assert made("windows").to_frame()["end_s"].tolist() == [30, 60, 90, 120]
    np.testing.assert_array_equal(made("Record").to_frame()["MLII"], made("Record").signal())


def test_a_new_result_needs_only_the_base_class():
    @dataclasses.dataclass(frozen=True)
    class Decay(AnalysisResult):
        note: str
        lag_s: np.ndarray
        level: np.ndarray

    found = Decay("<b>", np.arange(500.0), np.arange(500.0) ** 2)
    assert repr(found) == "Decay(note='<b>', lag_s=<500 values>, level=<500 values>)"
    assert list(found.to_frame()) == ["lag_s", "level"]
    np.testing.assert_array_equal(hl.plot(found)["level"], found.level)


def test_text_from_a_file_stays_text(tmp_path):
    name = r"<script>$\nonsense$"
    record = hl.Record.from_array(np.arange(9.0), 1, name=name, channels=[name], notices=[name])
    assert "<script>" not in record._repr_html_()
    assert r"$\nonsense$" in hl.save_figure(record, tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_record_is_shown_without_reading_it():
    record = dataclasses.replace(made("Record"), fetch=lambda *_: pytest.fail("it was read"))
    assert "MLII" in repr(record) and "MLII" in record._repr_html_()


@pytest.mark.parametrize(
    ("function", "more"),
    [
        (hl.rqa, {}),
        (hl.recurrence_plot, {}),
        (hl.rqa_sweep, {"radii": 3}),
        (hl.rqa_surrogates, {"count": 2, "method": "shuffle"}),
        (hl.tachogram_rqa, {}),
    ],
)
def test_settings_keywords_series_and_arrays_are_alike(function, more):
    expected = function(lead().values, hl.RQASettings(**RULE), **more).to_frame()
    assert function(lead(), **RULE, **more).to_frame().equals(expected)
    other = hl.RQASettings(dim=7, delay=9, radius=1.0)
    assert function(lead(), other, **RULE, **more).to_frame().equals(expected)
    with pytest.raises(TypeError, match="'dimm' is not an RQA setting"):
        function(lead(), dimm=3, **more)


def test_a_keyword_at_its_default_still_amends_the_settings():
    assert hl.rqa(lead(), hl.RQASettings(**RULE), dim=1).dim == 1


@pytest.mark.parametrize(
    ("words", "name", "of_the_input"),
    [
        ("rhythm sample:mitdb208 --duration 20", "Rhythm", ""),
        ("af sample:mitdb208 --duration 20", "AfTermination", ""),
        ("change sample:mitdb208 --duration 60", "Changes", ""),
        ("wavelet sample:mitdb208 --duration 10 --degree 8", "WaveletMatch", ""),
        ("forecast sample:lorenz --duration 5", "Forecast", "unit"),
        ("vcg sample:ecg12", "VcgFeatures", ""),
        ("rqa sample:sine --duration 3", "RQA", "signal unit kind noise_share basis saturation"),
    ],
)
def test_every_json_key_is_an_attribute(cli, words, name, of_the_input):
    (line,) = cli(*words.split(), "--json").lines
    keys = line.keys() - {"file", *of_the_input.split()}
    assert {key for key in keys if not hasattr(made(name), key)} == set()
    for key in line.get("hrv", {}).get("rr", ()):
        assert hasattr(made("Hrv"), key)
