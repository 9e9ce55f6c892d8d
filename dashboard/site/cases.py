"""The cases' excerpts, packed into the site with their credits."""

from collections.abc import Sequence
from pathlib import Path

from dashboard.site.errors import BuildError
from dashboard.site.packs import Packs
from dashboard.site.runtime import say
from engine.datasets.cases import CASES, case_steps
from engine.errors import InputError
from engine.io.writing import write
from engine.reading import read_steps
from engine.steps import finish


def pack_cases(folders: Sequence[Path], packs: Packs) -> list[str]:
    """Add the cases that the folders hold, or with no folder all. Returns their keys."""
    keys = []
    for key in CASES:
        try:
            excerpt = finish(case_steps(key, read_steps, folders, download=not folders))
        except InputError as error:
            if not folders:
                raise BuildError(f"case:{key}: {error}") from error
            say(f"Left out, to be fetched from PhysioNet when opened: case:{key}")
            continue
        files = write(excerpt, packs.folder / "cases" / key / "case.hea")
        packs.add(
            "record", ((f"heartloop/course/cases/{key}/{f.name}", f.read_bytes()) for f in files)
        )
        keys.append(key)
    if not keys:
        raise BuildError(f"{folders[0]} holds none of the cases' records, such as mitdb/100")
    return keys
