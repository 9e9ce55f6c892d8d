"""The memory image: a Python that has already imported NumPy, Bokeh and Panel."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dashboard.assets import STATIC
from dashboard.site.cache import cached, digest
from dashboard.site.node import INSIDE, SCRIPTS, run_node
from dashboard.site.packages import pack_packages, unpack_packages
from dashboard.site.packs import Packs, index
from dashboard.site.runtime import Lock, say

_LINKED = ("numpy/_core/_multiarray_umath", "numpy/linalg/_umath_linalg")
_BOOT = STATIC / "site" / "boot.js"
_ENVIRONMENT = {
    # Panel's models name their stylesheets by this address, relative to the page.
    "PANEL_CDN_ROOT": "assets/panel/",
    "BOKEH_RESOURCES": "cdn",
}


@dataclass(frozen=True)
class Python:
    """Everything of the site's Python that does not depend on our own code."""

    lock: Lock
    runtime: Path
    packages: Path
    packs: Packs

    @classmethod
    def prepare(cls, runtime: Path, lock: Lock) -> "Python":
        packages = unpack_packages(runtime, lock)
        return cls(lock, runtime, packages, pack_packages(runtime, packages))

    @property
    def home(self) -> str:
        return f"/lib/python{self.lock.python}"

    @property
    def libraries(self) -> dict[str, Path]:
        """The compiled extensions in the image, by their paths in Pyodide."""
        suffix = f".cpython-{self.lock.python.replace('.', '')}-wasm32-emscripten.so"
        names = [stem + suffix for stem in _LINKED]
        return {f"{self.home}/site-packages/{name}": self.packages / name for name in names}

    @property
    def plan(self) -> dict[str, Any]:
        """What boot.js must be told, alike when it saves the image and when it restores it."""
        return {"abi": self.lock.abi, "home": self.home, "libraries": list(self.libraries)}

    def image(self) -> Path:
        def fill(folder: Path) -> None:
            say("Saving Python's memory image")
            code = preload.read_text(encoding="utf-8")
            self._run(code, {}, save=folder / "image.gz", env=_ENVIRONMENT)

        preload = INSIDE / "preload.py"
        settings = json.dumps([self.packs.folder.name, self.plan, _ENVIRONMENT])
        key = digest(settings, preload, _BOOT, SCRIPTS / "image.mjs")
        return cached(f"image-{key}", fill) / "image.gz"

    def run(self, code: str, mounts: Mapping[str, Path]) -> tuple[Any, list[str]]:
        """Run `code` from the image. Gives its last expression, and the packed files it opened."""
        return self._run(code, mounts, image=self.image())

    def _run(self, code: str, mounts: Mapping[str, Path], **task: Any) -> tuple[Any, list[str]]:
        task |= {
            "code": code,
            "mounts": mounts,
            "boot": _BOOT,
            "runtime": self.runtime,
            "plan": self.plan,
            "libraries": self.libraries,
            "packs": self.packs.folder,
            "index": index(self.packs),
        }
        answer = json.loads(run_node("image.mjs", task))
        return answer.get("result"), answer["opened"]
