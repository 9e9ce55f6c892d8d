"""The diagnosis, age and sex in a WFDB header: PTB's, LUDB's, and those of CinC 2020 and 2021."""

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from engine.datasets.databases.description import (
    HEALTHY,
    INFARCTION,
    Description,
    Traits,
    age_in,
    sex_in,
    site_of,
)
from engine.io.diagnoses import diagnosis

# Other comments are free remarks, which would make a group of every record.
_STATES_DIAGNOSIS = re.compile(r"(reason for admission|diagnos[ei]s|dx)>?\s*:", re.IGNORECASE)
_FIELD = re.compile(r"<?([^:<>]+)>?\s*:(.*)")
_CODES = re.compile(r"\d{6,}(\s*[,;]\s*\d{6,})*[,;]?")
_ACUTE, _FORMER = "acute infarction (localization)", "former infarction (localization)"
_SINUS_RHYTHM = "sinus rhythm"


def from_header(comments: Sequence[str]) -> Description:
    matches = filter(None, map(_FIELD.match, comments))
    fields = {found[1].strip().casefold(): found[2].strip() for found in matches}
    stated, site = diagnosis(comments), ""
    label = stated if any(map(_STATES_DIAGNOSIS.search, comments)) else ""
    if _ACUTE in fields:
        label = label.partition(" (")[0]
        site = site_of([fields[_ACUTE]]) or site_of([fields.get(_FORMER, "")])
    elif _CODES.fullmatch(label):
        stated, label, site = _coded(re.findall(r"\d+", label))
    traits = Traits(age_in(fields.get("age", "")), sex_in(fields.get("sex", "")), site)
    return Description(stated, label, "", traits)


def _coded(codes: list[str]) -> tuple[str, str, str]:
    """The diagnosis, label and site. The challenges code a normal ECG as sinus rhythm alone."""
    names = list(dict.fromkeys(_snomed().get(code, f"SNOMED {code}") for code in codes))
    findings = sorted(set(names) - {_SINUS_RHYTHM})
    if not findings:
        return f"{HEALTHY} ({_SINUS_RHYTHM})", HEALTHY, ""
    infarctions = [name for name in findings if name.endswith("myocardial infarction")]
    label = INFARCTION if infarctions else _sentence(findings)
    return _sentence(names), label, site_of(infarctions)


def _sentence(names: list[str]) -> str:
    text = "; ".join(names)
    return text[0].upper() + text[1:]


@cache
def _snomed() -> dict[str, str]:
    lines = Path(__file__).with_name("snomed.txt").read_text(encoding="utf-8").splitlines()
    return dict(line.split(" ", 1) for line in lines if not line.startswith("#"))
