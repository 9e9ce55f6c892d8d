"""The standard leads: their names, and the matrices between them and the Frank leads.

X points to the patient's left, Y down and Z to the back.
"""

import re

import numpy as np

from engine.arrays import Floats
from engine.record.record import Record

TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
FRANK_LEADS = ("vx", "vy", "vz")

# Both matrices have a column for each independent lead: I, II and V1 to V6.
DOWER = np.array(
    [
        [0.632, 0.235, -0.515, 0.044, 0.882, 1.213, 1.125, 0.831],
        [-0.235, 1.066, 0.157, 0.164, 0.098, 0.127, 0.127, 0.076],
        [0.059, -0.132, -0.917, -1.387, -1.277, -0.601, -0.086, 0.230],
    ]
)
"""Rows of eight leads = rows of XYZ @ DOWER."""
KORS = np.array(
    [
        [0.38, -0.07, -0.13, 0.05, -0.01, 0.14, 0.06, 0.54],
        [-0.07, 0.93, 0.06, -0.02, -0.05, 0.06, -0.17, 0.13],
        [0.11, -0.23, -0.43, -0.06, -0.14, -0.20, -0.11, 0.31],
    ]
)
"""Rows of XYZ = rows of eight leads @ KORS.T."""
TRANSFORMS: dict[str, Floats] = {"kors": KORS.T, "inverse-dower": np.linalg.pinv(DOWER)}

# Einthoven's and Goldberger's relations: each limb lead in terms of I and II.
_LIMB = np.array([[1, 0, -1, -0.5, 1, -0.5], [0, 1, 1, -0.5, -0.5, 1]])
_DECORATION = re.compile(r"\(.*?\)|mdc|ecg|ekg|lead|frank|[\W_]")
_ALIASES = {"x": "vx", "y": "vy", "z": "vz", "di": "i", "dii": "ii", "diii": "iii"} | {
    f"c{number}": f"v{number}" for number in range(1, 7)
}


def twelve_from_eight(eight: Floats) -> Floats:
    """Add III, aVR, aVL and aVF to the columns I, II and V1 to V6."""
    return np.hstack([eight[:, :2] @ _LIMB, eight[:, 2:]])


def frank_channels(record: Record) -> list[int] | None:
    """The channels that hold X, Y and Z, if the record has all three."""
    found = _by_lead(record)
    return [found[name] for name in FRANK_LEADS] if found.keys() >= set(FRANK_LEADS) else None


def eight_lead_channels(record: Record) -> tuple[list[int], Floats] | None:
    """Eight channels, and the matrix that makes I, II and V1 to V6 of them.

    Any two limb leads will do in place of I and II.
    """
    found = _by_lead(record)
    names = [name.lower() for name in TWELVE_LEADS]
    limb = [index for index in range(6) if names[index] in found][:2]
    if len(limb) < 2 or not found.keys() >= set(names[6:]):
        return None
    matrix = np.eye(8)
    matrix[:2, :2] = np.linalg.inv(_LIMB[:, limb])
    return [found[names[index]] for index in (*limb, *range(6, 12))], matrix


def standard_name(name: str) -> str | None:
    """The one of the 15 leads that a channel's name means, if any."""
    return next(
        (each for each in (*TWELVE_LEADS, *FRANK_LEADS) if each.lower() == _plain(name)), None
    )


def _plain(name: str) -> str:
    bare = _DECORATION.sub("", name.lower())
    return _ALIASES.get(bare, bare)


def _by_lead(record: Record) -> dict[str, int]:
    found: dict[str, int] = {}
    for index, channel in enumerate(record.channels):
        if channel.unit in ("mV", ""):
            found.setdefault(_plain(channel.name), index)
    return found
