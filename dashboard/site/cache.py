"""The results of slow steps, kept in the user's cache folder."""

import hashlib
import os
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from engine.io.physionet.cache import user_cache

_LONGEST_WAIT_S = 3600


def cache_folder() -> Path:
    return user_cache() / "site"


def digest(*inputs: str | bytes | Path) -> str:
    """A short name that changes whenever one of the texts, or the files' contents, does."""
    total = hashlib.sha256()
    for item in inputs:
        content = item.read_bytes() if isinstance(item, Path) else item
        total.update(
            hashlib.sha256(content.encode() if isinstance(content, str) else content).digest()
        )
    return total.hexdigest()[:16]


def cached(name: str, fill: Callable[[Path], object]) -> Path:
    """The cache's folder `name`, which `fill` writes if it is not there yet."""
    return made_once(cache_folder() / name, fill)


def made_once(folder: Path, fill: Callable[[Path], object]) -> Path:
    """The folder appears whole or not at all, and processes that ask at once fill it only once."""
    if folder.is_dir():
        with suppress(OSError):  # The cache may be read-only.
            os.utime(folder)
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    # SQLite's is the one file lock in the standard library that works on every system.
    with closing(sqlite3.connect(f"{folder}.lock", timeout=_LONGEST_WAIT_S)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if not folder.is_dir():
            draft = Path(f"{folder}.draft")
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            try:
                fill(draft)
                draft.rename(folder)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
    return folder


def forget_old(prefix: str, *, keep: int) -> None:
    """Delete all but the most recently used of the folders whose names start with `prefix`."""
    with suppress(OSError):  # Another build may be doing the same.
        folders = [path for path in cache_folder().glob(f"{prefix}*") if not path.suffix]
        for folder in sorted(folders, key=lambda path: -path.stat().st_mtime)[keep:]:
            shutil.rmtree(folder.rename(f"{folder}.old"))
            Path(f"{folder}.lock").unlink()
