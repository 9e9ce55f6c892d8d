"""What a column's name says about sensors that a device logs beside the ECG, or in its place."""

import re

_PULSE = re.compile(r"(hr|bpm|pulse?|heart.?rate|herzfrequenz)(?![a-z])", re.IGNORECASE)
_NO_VOLTAGE = re.compile(
    r"(?<![a-z])(acc(el\w*|[xyz])?|gyr(o\w*|[xyz])?|mag(net\w*|[xyz])?|[agm][_ ]?[xyz]|motion"
    r"|beschleunigung|temp(erature?)?|spo2|speed|cadence|altitude|activity|steps)(?![a-z])",
    re.IGNORECASE,
)


def names_pulse(name: str) -> bool:
    return bool(_PULSE.match(name))


def names_no_voltage(text: str) -> bool:
    """Whether `text` names a sensor to which a unit of voltage cannot apply."""
    return bool(_NO_VOLTAGE.search(text))
