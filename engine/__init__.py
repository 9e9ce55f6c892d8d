"""Heartloop's computations: arrays in, frozen dataclasses out.

The names exported here are the stable interface. Each loads on first use, so importing the
package costs NumPy alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.errors import InputError
from engine.records.record import Record

if TYPE_CHECKING:
    from engine.beats.analysis import find_beats, record_beats
    from engine.beats.detection import find_r_peaks
    from engine.beats.filtering import Filters
    from engine.cohort.batch import build_feature_table
    from engine.cohort.classifier import train_classifier
    from engine.cohort.classifier_file import load_classifier
    from engine.cohort.components import principal_components
    from engine.cohort.features import record_features
    from engine.cohort.groups import choose_groups
    from engine.cohort.settings import FeatureSettings
    from engine.cohort.statistics import compare_groups
    from engine.cohort.table import read_feature_table
    from engine.cohort.validation import cross_validate, learning_curve
    from engine.dynamics.change import ChangeSettings, detect_changes
    from engine.dynamics.forecast import forecast
    from engine.dynamics.lorenz import lorenz_series
    from engine.dynamics.matching import match_wavelet
    from engine.dynamics.pattern import Placement
    from engine.phase.delay import choose_delay
    from engine.phase.dimension import choose_dimension
    from engine.phase.embedding import embed
    from engine.records.reading import read
    from engine.records.writing import write
    from engine.recurrence.analysis import rqa
    from engine.recurrence.plot import recurrence_plot
    from engine.recurrence.series import rqa_series
    from engine.recurrence.settings import RQASettings
    from engine.recurrence.surrogates import rqa_surrogates
    from engine.recurrence.sweep import rqa_sweep
    from engine.recurrence.windows import rqa_windows
    from engine.rhythm.analysis import analyse_rhythm
    from engine.rhythm.comparison import tachogram_rqa
    from engine.rhythm.hrv import hrv
    from engine.rhythm.pairs import af_pair
    from engine.rhythm.termination import af_termination
    from engine.vcg.comparison import compare_simulation
    from engine.vcg.features import vcg_features
    from engine.vcg.fitting import fit_ecg_model
    from engine.vcg.presets import load_ecg_model
    from engine.vcg.simulation import simulate_ecg
    from engine.vcg.trajectory import vcg_trajectory

__all__ = [
    "ChangeSettings",
    "FeatureSettings",
    "Filters",
    "InputError",
    "Placement",
    "RQASettings",
    "Record",
    "af_pair",
    "af_termination",
    "analyse_rhythm",
    "build_feature_table",
    "choose_delay",
    "choose_dimension",
    "choose_groups",
    "compare_groups",
    "compare_simulation",
    "cross_validate",
    "detect_changes",
    "embed",
    "find_beats",
    "find_r_peaks",
    "fit_ecg_model",
    "forecast",
    "hrv",
    "learning_curve",
    "load_classifier",
    "load_ecg_model",
    "lorenz_series",
    "match_wavelet",
    "principal_components",
    "read",
    "read_feature_table",
    "record_beats",
    "record_features",
    "recurrence_plot",
    "rqa",
    "rqa_series",
    "rqa_surrogates",
    "rqa_sweep",
    "rqa_windows",
    "simulate_ecg",
    "tachogram_rqa",
    "train_classifier",
    "vcg_features",
    "vcg_trajectory",
    "write",
]

_HOMES = {
    "find_beats": "engine.beats.analysis",
    "record_beats": "engine.beats.analysis",
    "find_r_peaks": "engine.beats.detection",
    "Filters": "engine.beats.filtering",
    "build_feature_table": "engine.cohort.batch",
    "train_classifier": "engine.cohort.classifier",
    "load_classifier": "engine.cohort.classifier_file",
    "principal_components": "engine.cohort.components",
    "record_features": "engine.cohort.features",
    "choose_groups": "engine.cohort.groups",
    "FeatureSettings": "engine.cohort.settings",
    "compare_groups": "engine.cohort.statistics",
    "read_feature_table": "engine.cohort.table",
    "cross_validate": "engine.cohort.validation",
    "learning_curve": "engine.cohort.validation",
    "ChangeSettings": "engine.dynamics.change",
    "detect_changes": "engine.dynamics.change",
    "forecast": "engine.dynamics.forecast",
    "lorenz_series": "engine.dynamics.lorenz",
    "match_wavelet": "engine.dynamics.matching",
    "Placement": "engine.dynamics.pattern",
    "choose_delay": "engine.phase.delay",
    "choose_dimension": "engine.phase.dimension",
    "embed": "engine.phase.embedding",
    "read": "engine.records.reading",
    "write": "engine.records.writing",
    "rqa": "engine.recurrence.analysis",
    "recurrence_plot": "engine.recurrence.plot",
    "rqa_series": "engine.recurrence.series",
    "RQASettings": "engine.recurrence.settings",
    "rqa_surrogates": "engine.recurrence.surrogates",
    "rqa_sweep": "engine.recurrence.sweep",
    "rqa_windows": "engine.recurrence.windows",
    "analyse_rhythm": "engine.rhythm.analysis",
    "tachogram_rqa": "engine.rhythm.comparison",
    "hrv": "engine.rhythm.hrv",
    "af_pair": "engine.rhythm.pairs",
    "af_termination": "engine.rhythm.termination",
    "compare_simulation": "engine.vcg.comparison",
    "vcg_features": "engine.vcg.features",
    "fit_ecg_model": "engine.vcg.fitting",
    "load_ecg_model": "engine.vcg.presets",
    "simulate_ecg": "engine.vcg.simulation",
    "vcg_trajectory": "engine.vcg.trajectory",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
