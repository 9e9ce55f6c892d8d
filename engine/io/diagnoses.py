"""The diagnosis that a header's comments state, in the styles of PhysioNet's databases."""

import re
from collections.abc import Sequence

_KEYED = re.compile(
    r"(?:^|<)(reason for admission|diagnos[ei]s|dx|classification|klassifizierung)>?\s*:"
    r"([^<]*)",
    re.IGNORECASE,
)
_SITE = re.compile(r"acute infarction \(localization\):(.*)", re.IGNORECASE)
_NOTHING = ("", "no", "n/a", "unknown", "(none)")
# MIT-BIH starts with age, sex and tape numbers, and then a line of medication.
_TAPE = re.compile(r"(\d+|\?|-1) [MF?] \S+ \S+ x\d")
_ASIDE = re.compile(r".*:|produced by ", re.IGNORECASE)


def diagnosis(comments: Sequence[str]) -> str:
    """The diagnosis, or failing that the header's free remarks. It may be empty."""
    for place, line in enumerate(comments):
        if not (found := _KEYED.search(line)):
            continue
        if line.casefold() == "<diagnoses>:":
            return "; ".join(each.rstrip(". ") for each in comments[place + 1 :])
        stated = found[2].strip()
        sites = [site[1].strip() for each in comments if (site := _SITE.match(each))]
        if stated.casefold() in _NOTHING:
            return ""
        return f"{stated} ({sites[0]})" if sites and sites[0] not in _NOTHING else stated
    remarks = comments[2:] if comments and _TAPE.match(comments[0]) else comments
    return " ".join(line for line in remarks if not _ASIDE.match(line))[:300]
