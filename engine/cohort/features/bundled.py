"""The two feature tables that come with Heartloop, in a form small enough for a site.

Each value is rounded to a whole number of its column's steps, and the numbers are deflated.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.table import PTBXL, VERSION, FeatureTable, require_format
from engine.datasets.databases.description import Traits

FOLDER = Path(__file__).with_name("tables")
PTBXL_CREDIT = (
    "Measured by Heartloop from 1,568 records of PTB-XL (Wagner et al., Scientific Data 7:154, "
    "2020; PhysioNet, CC BY 4.0), with that database's labels."
)
_PTBXL_ON_PHYSIONET = "physionet:ptb-xl/1.0.3/"
_TEXTS = ("records", "patients", "labels", "features", "sources")
_EMPTY, _LARGEST = -(2**15), 2**15 - 1
_STEPS_IN_RANGE = 40


def bundled_file(name: str) -> Path:
    return FOLDER / f"{name.partition(':')[0]}.npz"


def physionet_key(table: FeatureTable, record: str) -> str | None:
    """Where `read` finds a row's record, if it is one of the bundled PTB-XL table."""
    return _PTBXL_ON_PHYSIONET + record if table.name == PTBXL else None


@cache
def read_bundled(name: str) -> FeatureTable:
    with np.load(bundled_file(name)) as stored:
        about = json.loads(stored["about"].tobytes())
        folded = stored["low"] + 256 * stored["high"].astype(np.int64)
        counts = np.where(folded % 2, -(folded + 1) // 2, folded // 2).T
        values = np.where(counts == _EMPTY, np.nan, (counts + stored["middle"]) * stored["step"])
        values = values.round(10)
    require_format(about["format"])
    values.flags.writeable = False  # Every visitor of a server shares it.
    return FeatureTable(
        name,
        values=values,
        settings=FeatureSettings.from_text(about["settings"]),
        traits=tuple(Traits(*each) for each in about["traits"]),
        **{key: tuple(about[key]) for key in _TEXTS},
    )


def write_bundled(table: FeatureTable, path: Path) -> None:
    assert table.settings is not None
    about = {key: getattr(table, key) for key in (*_TEXTS, "traits")}
    about |= {"format": f"heartloop-features-{VERSION}", "settings": table.settings.text}
    step, middle = np.array([_grid(column) for column in table.values.T]).T
    counts = np.clip(np.round(table.values / step) - middle, -_LARGEST, _LARGEST)
    counts = np.where(np.isfinite(counts), counts, _EMPTY).astype(np.int64).T
    folded = np.where(counts < 0, -2 * counts - 1, 2 * counts)  # Its high bytes are mostly zero.
    np.savez_compressed(
        path,
        about=np.frombuffer(json.dumps(about).encode(), np.uint8),
        step=step,
        middle=middle,
        low=np.ascontiguousarray(folded % 256, np.uint8),
        high=np.ascontiguousarray(folded // 256, np.uint8),
    )


def _grid(column: Floats) -> tuple[float, float]:
    """A step of 1, 2 or 5 times a power of ten, and the number of steps to the median."""
    known = column[np.isfinite(column)]
    if not len(known):
        return 1.0, 0.0
    low, median, high = np.quantile(known, [0.05, 0.5, 0.95])
    wanted = max((high - low) / _STEPS_IN_RANGE, np.ptp(known) / 10_000, 1e-9)
    steps = np.array([1, 2, 5]) * 10 ** np.floor(np.log10(wanted))
    step = float(steps[steps <= wanted * 1.001].max())
    step = max(step, 1.0) if (known % 1 == 0).all() else step
    return step, round(median / step)
