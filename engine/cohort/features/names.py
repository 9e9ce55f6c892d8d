"""The features of a table: their order, their families and what they mean."""

from collections.abc import Sequence

from engine.cohort.features.families import beat, multiscale, rhythm
from engine.errors import InputError
from engine.recurrence.measures import MEASURES, measures_in
from engine.vcg import features as vcg
from engine.vcg.reference import About
from engine.vcg.reference import about as about_vcg

RQA_MEASURES = measures_in("loop features")
FAMILIES = {
    "vcg": vcg.FEATURE_NAMES,
    "rqa": tuple(f"rqa_{measure}" for measure in RQA_MEASURES),
    "rhythm": rhythm.FEATURE_NAMES,
    "beat": beat.FEATURE_NAMES,
    "multiscale": multiscale.FEATURE_NAMES,
}
FEATURE_NAMES = tuple(name for family in FAMILIES.values() for name in family)

_ABOUT = {
    **{name: about_vcg(name) for name in vcg.FEATURE_NAMES},
    **{
        f"rqa_{key}": About(f"{MEASURES[key][0]} of the loop", "", MEASURES[key][1])
        for key in RQA_MEASURES
    },
    **rhythm.ABOUT,
    **beat.ABOUT,
    **multiscale.ABOUT,
}


def about(name: str) -> About:
    """Describe a column, which may be one of the user's own."""
    return _ABOUT.get(name) or About(name, "", "A column of your own table.")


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
