"""Unpack the wheels into one folder, as Pyodide's site-packages."""

import json
import zipfile
from pathlib import Path

from dashboard.site.cache import cached, digest
from dashboard.site.runtime import Lock, fetch_wheels


def unpack_packages(runtime: Path, lock: Lock) -> Path:
    def fill(folder: Path) -> None:
        ordinary = fetch_wheels(lock)
        wheels = [runtime / name for name in lock.runtime if name.endswith(".whl")]
        for wheel in wheels + [ordinary / name for name in lock.wheels]:
            with zipfile.ZipFile(wheel) as archive:
                # MarkupSafe and PyYAML come compiled for Linux, and work without those parts.
                names = [name for name in archive.namelist() if "-linux-gnu.so" not in name]
                archive.extractall(folder, names)

    return cached(f"packages-{digest(json.dumps([lock.runtime, lock.wheels]))}", fill)
