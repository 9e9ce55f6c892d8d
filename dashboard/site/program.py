"""Our own code, compiled and packed together with all else that the app's start reads."""

import shutil
import tempfile
from pathlib import Path

import engine
from dashboard import assets
from dashboard.site.image import Python
from dashboard.site.node import INSIDE
from dashboard.site.packages import files_under
from dashboard.site.packs import Packs

_REHEARSE = """
compile_in_place("/work", {levels!r})
import sys
sys.path.insert(0, "/work")
from dashboard.site.inside.rehearsal import rehearse
await rehearse()
"""


def pack_program(python: Python, folder: Path) -> Packs:
    """The packs that the worker fetches before it starts, written to `folder`."""
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        _copy_sources(work)
        levels = {name: 0 for name in files_under(work) if name.endswith(".py")}
        code = (INSIDE / "bytecode.py").read_text() + _REHEARSE.format(levels=levels)
        _, opened = python.run(code, {"/work": work})
        ours = [(f"site-packages/{name}", (work / name).read_bytes()) for name in files_under(work)]
    packs = Packs(folder)
    packs.add("start", ours + [(name, python.packs.read(name)) for name in sorted(opened)])
    return packs


def _copy_sources(work: Path) -> None:
    """Lay the packages out as a wheel does."""
    skip = shutil.ignore_patterns("__pycache__", ".*", "static")
    shutil.copytree(Path(engine.__file__).parent, work / "engine", ignore=skip)
    shutil.copytree(Path(assets.__file__).parent, work / "dashboard", ignore=skip)
    skip = shutil.ignore_patterns("site")
    shutil.copytree(assets.STATIC, work / "dashboard" / "static", ignore=skip)
