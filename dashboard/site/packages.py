"""The standard library and the third-party packages: unpacked, trimmed, compiled and packed."""

import json
import os
import re
import shutil
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

from dashboard.site.cache import cached, digest
from dashboard.site.node import INSIDE, run_python
from dashboard.site.packs import Packs
from dashboard.site.runtime import Lock, fetch_wheels, say

# Only what no running program reads is left out. The rest costs nothing until it is imported.
_LEFT_OUT = re.compile(
    r"""
      /tests/ | /conftest\.py$ | ^[^/]+\.data/
    | \.(pyi|pxd|pxi|pyx|tp|h|c|cpp|f90|a|ts|map|less|build)$
    | \.dist-info/(RECORD|sboms/)
    | ^panel/dist/(?!css/|bundled/theme/)
    | ^bokeh/server/static/(?!js/bokeh(-gl|-widgets|-tables|-api)?\.min\.js)
    | ^holoviews/examples/ | ^numpy/f2py/src/
    | ^ecgdatakit/(processing/|plotting/|anonymize/|cli\.py) | ^bioread/runners/
    | ^pydicom/data/(test|charset)_files/ | ^sklearn/datasets/(data|images)/.*\.(csv|gz|jpg)$
    """,
    re.VERBOSE,
)
# What every visit loads goes without docstrings. The others build objects out of theirs.
_WITHOUT_DOCSTRINGS = re.compile(
    r"(?!site-packages/)|site-packages/(numpy|bokeh|panel|jinja2|narwhals)/"
)


def unpack_packages(runtime: Path, lock: Lock) -> Path:
    """A folder with the contents of every wheel."""

    def fill(folder: Path) -> None:
        ordinary = fetch_wheels(lock)
        wheels = [runtime / name for name in lock.runtime if name.endswith(".whl")]
        for wheel in wheels + [ordinary / name for name in lock.wheels]:
            with zipfile.ZipFile(wheel) as archive:
                # MarkupSafe and PyYAML come compiled for Linux, and work without those parts.
                names = [name for name in archive.namelist() if "-linux-gnu.so" not in name]
                archive.extractall(folder, names)

    return cached(f"packages-{digest(json.dumps([lock.runtime, lock.wheels]))}", fill)


def pack_packages(runtime: Path, packages: Path) -> Packs:
    """Python's library folder, with the packages under site-packages."""

    def fill(folder: Path) -> None:
        say("Compiling the packages to bytecode (once; it takes a minute or two)")
        with tempfile.TemporaryDirectory() as scratch:
            library = Path(scratch)
            _gather(runtime, packages, library)
            _compile(library, runtime)
            packs = Packs(folder)
            for label, names in groupby(sorted(files_under(library), key=_label), _label):
                packs.add(label, ((name, (library / name).read_bytes()) for name in names))
            packs.save()

    rules = _LEFT_OUT.pattern, _WITHOUT_DOCSTRINGS.pattern, INSIDE / "bytecode.py"
    return Packs.load(cached(f"packs-{digest(packages.name, *rules)}", fill))


def files_under(folder: Path) -> list[str]:
    paths = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _gather(runtime: Path, packages: Path, library: Path) -> None:
    with zipfile.ZipFile(runtime / "python_stdlib.zip") as standard:
        standard.extractall(library)
    for name in files_under(packages):
        if not _LEFT_OUT.search(name):
            copy = library / "site-packages" / name
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(packages / name, copy)


def _compile(library: Path, runtime: Path) -> None:
    def compile_share(names: list[str]) -> None:
        levels = {name: 2 if _WITHOUT_DOCSTRINGS.match(name) else 0 for name in names}
        code = (INSIDE / "bytecode.py").read_text() + f"\ncompile_in_place('/work', {levels!r})"
        run_python(code, runtime, {"/work": library})

    sources = [name for name in files_under(library) if name.endswith(".py")]
    shares = min(os.cpu_count() or 1, 4)
    with ThreadPoolExecutor(shares) as pool:
        list(pool.map(compile_share, (sources[first::shares] for first in range(shares))))


def _label(path: str) -> str:
    """The package that a file belongs to. It names the pack, and the page's "Loading" hint."""
    if not path.startswith("site-packages/"):
        return "python"
    top = path.split("/")[1]
    return "metadata" if top.endswith(".dist-info") else top.split(".")[0].strip("_").lower()
