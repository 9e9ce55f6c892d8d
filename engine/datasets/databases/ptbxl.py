"""PTB-XL's two tables (Wagner et al.)."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import dropwhile
from pathlib import PurePosixPath

from engine.datasets.databases.description import (
    HEALTHY,
    INFARCTION,
    Description,
    Traits,
    age_in,
    site_of,
)

RECORDS_FILE, STATEMENTS_FILE = "ptbxl_database.csv", "scp_statements.csv"
_CLASSES = {
    "NORM": HEALTHY,
    "MI": INFARCTION,
    "CD": "Conduction disturbance",
    "HYP": "Hypertrophy",
    "STTC": "ST/T change",
}
_OTHER = "No diagnostic class"
_WALLS = {"AMI": "anterior", "IMI": "inferior", "LMI": "lateral", "PMI": "posterior"}
_SEXES = {"0": "male", "1": "female"}


def read_ptbxl(records: str, statements: str) -> dict[str, Description]:
    """By each record's name at either rate, from the text of the two tables.

    An infarction is any statement of the class MI, at any likelihood, and a healthy control has
    the class NORM alone. Without `statements` there are only the codes, and no groups.
    """
    known = {row.get("", ""): row for row in _rows(statements, "diagnostic_class")}
    found: dict[str, Description] = {}
    for row in _rows(records, "scp_codes"):
        codes = re.findall(r"['\"]([^'\"]+)['\"]\s*:", row.get("scp_codes", ""))
        stated = [known.get(code, {"description": code}) for code in codes]
        classes = {_CLASSES.get(each.get("diagnostic_class", ""), "") for each in stated} - {""}
        label = "; ".join(sorted(classes & {INFARCTION} or classes - {HEALTHY} or classes))
        label = label or _OTHER * bool(known)
        words = ", ".join(each.get("description", "") for each in stated)
        site = site_of(_WALLS.get(each.get("diagnostic_subclass", ""), "") for each in stated)
        described = Description(
            f"{label} ({words})" if label else words,
            label,
            re.sub(r"[.,]0$", "", row.get("patient_id", "")),
            Traits(age_in(row.get("age", "")), _SEXES.get(row.get("sex", "")[:1], ""), site),
        )
        for column in ("filename_lr", "filename_hr"):
            found[PurePosixPath(row.get(column, "")).name] = described
    return found


def _rows(text: str, heading: str) -> Iterable[dict[str, str]]:
    """From the line that holds `heading` on, in case a spreadsheet has saved the table."""
    lines = list(
        dropwhile(lambda line: heading not in line.casefold(), io.StringIO(text, newline=""))
    )
    if not lines:
        return ()
    separator, lines[0] = max(",;\t", key=lines[0].count), lines[0].casefold()
    return csv.DictReader(lines, restval="", delimiter=separator, skipinitialspace=True)
