"""The features of a table: their order, their families and what they mean."""

from collections.abc import Sequence

from engine.errors import InputError
from engine.recurrence.measures import MEASURES, measures_in
from engine.rhythm import analysis, glossary
from engine.rhythm.tachograms import SERIES
from engine.vcg import features as vcg
from engine.vcg.reference import About
from engine.vcg.reference import about as about_vcg

RQA_MEASURES = measures_in("loop features")
TACHOGRAM_MEASURES = measures_in("tachogram features")
TACHOGRAMS = ("rr", "pp")
FAMILIES = {
    "vcg": vcg.FEATURE_NAMES,
    "rqa": tuple(f"rqa_{measure}" for measure in RQA_MEASURES),
    "rhythm": (
        *analysis.FEATURE_NAMES,
        *(f"{series}_rqa_{measure}" for series in TACHOGRAMS for measure in TACHOGRAM_MEASURES),
    ),
}
FEATURE_NAMES = tuple(name for family in FAMILIES.values() for name in family)

_OTHERS = {
    "pp_coverage": About("P-P coverage", "", "The share of the time that P-P intervals cover."),
    "ectopic_burden": About("Ectopic burden", "", "The share of the beats that are ventricular."),
    "locking_spells": About("Locking spells", "", "How many spells of bigeminy or its kin occur."),
    "locking_mean_s": About("Mean spell", "s", "How long a spell of bigeminy or its kin lasts."),
}


def about(name: str) -> About:
    """Describe a column, which may be one of the user's own."""
    series, _, measure = name.partition("_")
    if name not in FEATURE_NAMES:
        return About(name, "", "A column of your own table.")
    if name in FAMILIES["vcg"]:
        return about_vcg(name)
    if name in _OTHERS:
        return _OTHERS[name]
    if series == "rqa":
        title, meaning = MEASURES[measure]
        return About(f"{title} of the loop", "", meaning)
    if measure.startswith("rqa_"):
        title, meaning = MEASURES[measure.removeprefix("rqa_")]
        return About(f"{SERIES[series]} {title}", "", meaning.replace("samples", "intervals"))
    title, meaning = glossary.HRV[measure]
    unit = "ms" if title.endswith("(ms)") else ""
    return About(f"{SERIES[series]} {title.removesuffix(' (ms)')}", unit, meaning)


def with_unit(name: str) -> str:
    """The name as an axis or a rule shows it."""
    return f"{name} ({unit})" if (unit := about(name).unit) else name


def select(names: Sequence[str], wanted: str | Sequence[str]) -> list[str]:
    """The `names` that `wanted` asks for: `all`, families or features, in a list or with commas."""
    words = [word.strip() for word in wanted.split(",")] if isinstance(wanted, str) else wanted
    chosen: set[str] = set()
    for word in words:
        meant = [word] if word in names else names if word == "all" else FAMILIES.get(word, ())
        if not (found := set(meant) & set(names)):
            what = f"{word} features" if word in FAMILIES else f"feature {word!r}"
            raise InputError(f"the table has no {what} with values that vary")
        chosen |= found
    if not chosen:
        raise InputError("no feature is chosen")
    return [name for name in names if name in chosen]
