"""Write the site into its folder, touching no file that an earlier build did not write."""

import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from dashboard.site.errors import BuildError

Files = Mapping[str, bytes | Path]  # From a name in the site to its content, or a file to copy.
_RECEIPT = ".heartloop-files.json"
# In this order and after all else, so that a host never names a file that it does not have yet.
_ENTRANCES = ("index.html", "sw.js")


def check_folder(folder: Path, names: Files | tuple[str, ...] = _ENTRANCES) -> None:
    """Refuse a folder in which the site would overwrite somebody's file."""
    if folder.exists() and not folder.is_dir():
        raise BuildError(f"{folder} is a file, not a folder")
    ours = _earlier_files(folder)
    for name in names:
        if name not in ours and ((folder / name).exists() or (folder / name).is_symlink()):
            raise BuildError(f"{folder / name} is not from an earlier build. Choose another --out.")


def write_site(folder: Path, files: Files) -> None:
    check_folder(folder, files)
    earlier = _earlier_files(folder)
    folder.mkdir(parents=True, exist_ok=True)
    _write_receipt(folder, earlier | set(files))  # An interrupted build can then be run again.
    for name in [*(name for name in files if name not in _ENTRANCES), *_ENTRANCES]:
        target, content = folder / name, files[name]
        target.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, Path):
            shutil.copyfile(content, target)
        else:
            target.write_bytes(content)
    for name in earlier - set(files):
        (folder / name).unlink(missing_ok=True)
        with suppress(OSError):
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()  # Fails unless it is empty.
    _write_receipt(folder, set(files))


def _earlier_files(folder: Path) -> set[str]:
    try:
        names = json.loads((folder / _RECEIPT).read_text())["files"]
        return {name for name in names if folder.resolve() in (folder / name).resolve().parents}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _write_receipt(folder: Path, names: set[str]) -> None:
    (folder / _RECEIPT).write_text(json.dumps({"version": 1, "files": sorted(names)}, indent=1))
