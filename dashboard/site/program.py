"""Our own code: compiled, packed, and started once, so that a visit finds the app running."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import engine
from dashboard import assets
from dashboard.site.cache import cached, digest, forget_old
from dashboard.site.image import Python
from dashboard.site.node import INSIDE
from dashboard.site.packages import files_under
from dashboard.site.packs import Packs
from dashboard.site.pictures import draw_pictures
from dashboard.site.runtime import say

_COHORTS = "heartloop/engine/cohort/features/tables/"
_REHEARSE = """
compile_in_place({home!r}, {levels!r})
import sys
sys.path.insert(0, {home!r})
from dashboard.site.inside.rehearsal import rehearse
rehearse({home!r} + "/opening.json")
"""


@dataclass(frozen=True)
class Program:
    """A folder with the packs of our code, image.bin, and what `draw_pictures` writes."""

    folder: Path

    @property
    def packs(self) -> Packs:
        return Packs.load(self.folder)

    @property
    def opening(self) -> bytes | None:
        """The page's side of the app that is running in the image, if one is."""
        path = self.folder / "opening.json"
        return path.read_bytes() if path.exists() else None


def prepare_program(python: Python, course: dict[str, bytes]) -> Program:
    """`course` holds the lessons and the list of records, by their paths under course/."""

    def fill(folder: Path) -> None:
        say("Starting the app, to save it running")
        # No visitor reads the engine's docstrings, and every one would have to fetch them.
        levels = {name: 2 * name.startswith("engine/") for name in names if name.endswith(".py")}
        rehearse = _REHEARSE.format(home=f"{python.home}/heartloop", levels=levels)
        if python.save_image((INSIDE / "bytecode.py").read_text() + rehearse, work, folder):
            shutil.copyfile(work / "opening.json", folder / "opening.json")
        (work / "opening.json").unlink()
        packs = Packs(folder)
        files = {f"heartloop/{name}": (work / name).read_bytes() for name in files_under(work)}
        for table in [name for name in files if name.startswith(_COHORTS)]:
            packs.add("cohort", [(table, files.pop(table))])  # Fetched only with the Cohort tab.
        packs.add("heartloop", files.items())
        packs.save()
        draw_pictures(folder)

    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        _copy_sources(work)
        for name, content in course.items():
            (work / "course" / name).parent.mkdir(parents=True, exist_ok=True)
            (work / "course" / name).write_bytes(content)
        names = files_under(work)
        key = digest(python.packs.folder.name, *names, *(work / name for name in names))
        program = Program(cached(f"program-{key}", fill))
    forget_old("program-", keep=24)
    return program


def _copy_sources(work: Path) -> None:
    """Lay the packages out as a wheel does."""
    skip = shutil.ignore_patterns("__pycache__", ".*", "figures", "notebook.py", "static")
    shutil.copytree(Path(engine.__file__).parent, work / "engine", ignore=skip)
    shutil.copytree(Path(assets.__file__).parent, work / "dashboard", ignore=skip)
    shutil.copytree(assets.STATIC, work / "dashboard" / "static", ignore=skip)
