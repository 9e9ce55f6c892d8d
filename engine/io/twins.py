"""PTB-XL holds each record at two rates, and a list of records takes the higher."""

import re
from collections.abc import Iterable
from pathlib import Path

PTBXL_NAME = re.compile(r"\d{5}_[hl]r")


def slower_twin(path: Path) -> Path | None:
    """Where a record at 500 Hz would be at 100 Hz."""
    if not (PTBXL_NAME.fullmatch(path.stem) and path.stem.endswith("_hr")):
        return None
    folders = ("records100" if part == "records500" else part for part in path.parent.parts)
    return Path(*folders, path.name.replace("_hr", "_lr"))


def slower_twins(paths: Iterable[Path]) -> set[Path]:
    return set(filter(None, map(slower_twin, paths)))
