"""Write the site into its folder, touching no file that an earlier build did not write."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from dashboard.site.errors import BuildError

Files = Mapping[str, bytes | Path]  # From a name in the site to its content, or a file to copy.
_RECEIPT = ".heartloop-files.json"
_VERSION = 1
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
        _write(folder / name, files[name])
    for name in earlier - set(files):
        (folder / name).unlink(missing_ok=True)
        with suppress(OSError):
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()  # Fails unless it is empty.
    _write_receipt(folder, set(files))


def _write(target: Path, content: bytes | Path) -> None:
    """An unchanged file is left alone, since a host may be sending it just now."""
    wanted = content.read_bytes() if isinstance(content, Path) else content
    if not target.is_file() or target.read_bytes() != wanted:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.unlink(missing_ok=True)
        target.write_bytes(wanted)


def _earlier_files(folder: Path) -> set[str]:
    try:
        receipt = json.loads((folder / _RECEIPT).read_text())
        if receipt["version"] > _VERSION:
            raise BuildError(f"{folder} was written by a newer Heartloop. Choose another --out.")
        names = receipt["files"]
        return {name for name in names if folder.resolve() in (folder / name).resolve().parents}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _write_receipt(folder: Path, names: set[str]) -> None:
    receipt = {"version": _VERSION, "files": sorted(names)}
    _write(folder / _RECEIPT, json.dumps(receipt, indent=1).encode())
