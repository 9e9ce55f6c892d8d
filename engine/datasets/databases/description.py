"""What is known of a record's patient, in the same words for every database."""

import math
from collections.abc import Iterable
from typing import NamedTuple

INFARCTION, HEALTHY = "Myocardial infarction", "Healthy control"
"""PTB's names for its two groups, so that a classifier goes from one database to another."""
_SITES = {"ant": "anterior", "inf": "inferior", "pos": "posterior", "lat": "lateral"}
_SEXES = {"m": "male", "male": "male", "f": "female", "female": "female"}
_OLDEST = 125


class Traits(NamedTuple):
    """What scores are broken down by. `age` is in years, and `site` is an infarction's."""

    age: float | None = None
    sex: str = ""
    site: str = ""


NO_TRAITS = Traits()


class Description(NamedTuple):
    """`diagnosis` is for people to read and search, and `label` is the record's group."""

    diagnosis: str = ""
    label: str = ""
    patient: str = ""
    traits: Traits = NO_TRAITS

    @property
    def text(self) -> str:
        age, sex, _ = self.traits
        patient = f"patient {self.patient}" if self.patient.isdigit() else ""
        person = (sex, "" if age is None else f"{age:g} years", patient)
        return " · ".join(filter(None, (self.diagnosis, ", ".join(filter(None, person)))))


def age_in(text: str) -> float | None:
    try:
        age = float(text.replace(",", "."))
    except ValueError:
        age = math.nan
    # PTB-XL hides ages over 89 by writing 300.
    return 90.0 if age == 300 else age if 0 <= age <= _OLDEST else None


def sex_in(text: str) -> str:
    return _SEXES.get(text.strip().casefold(), "")


def site_of(places: Iterable[str]) -> str:
    """The walls that some infarctions begin in: `infero-lateral` counts as inferior."""
    walls = {_SITES.get(place.strip().casefold()[:3], "") for place in places} - {""}
    return " and ".join(sorted(walls & {"anterior", "inferior"} or walls))
