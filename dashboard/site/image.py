"""The memory image: a Python that has already imported NumPy, Bokeh and Panel."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dashboard.assets import STATIC, modules
from dashboard.site.cache import cached, digest
from dashboard.site.node import INSIDE, run_node
from dashboard.site.packages import pack_packages, unpack_packages
from dashboard.site.packs import Packs, index
from dashboard.site.runtime import Lock, say

_LINKED = (
    "numpy/_core/_multiarray_umath",
    "numpy/linalg/_umath_linalg",
    "numpy/fft/_pocketfft_umath",
)
_BOOT = "site/boot.js"
_ENVIRONMENT = {
    # Panel's models name their stylesheets by this address, relative to the page.
    "PANEL_CDN_ROOT": "assets/panel/",
    "BOKEH_RESOURCES": "cdn",
    # Tracebacks keep their lines. Their columns take room, and there is no source to mark.
    "PYTHONNODEBUGRANGES": "1",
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

    def save_image(self, code: str, program: Path, folder: Path) -> bool:
        """Run `code` with `program` as the library's folder "heartloop", and save image.bin.

        False means that the state it left cannot be saved, so the image is of the state before.
        """
        task = {"image": self._bare_image(), "program": program, "save": folder / "image.bin"}
        if reason := self._run(code, **task):
            say(f"The site will start more slowly, as the running app cannot be saved: {reason}")
        return not reason

    def _bare_image(self) -> Path:
        """Third-party code only, so that a change to ours need not import it all again."""

        def fill(folder: Path) -> None:
            say("Importing the packages")
            self._run(preload.read_text(encoding="utf-8"), save=folder / "image", env=_ENVIRONMENT)

        preload = INSIDE / "preload.py"
        settings = json.dumps([self.packs.folder.name, self.plan, _ENVIRONMENT])
        key = digest(settings, preload, *(STATIC / name for name in modules(_BOOT)))
        return cached(f"image-{key}", fill) / "image"

    def _run(self, code: str, **task: Any) -> str:
        task |= {
            "code": code,
            "scripts": (STATIC / _BOOT).parent,
            "runtime": self.runtime,
            "plan": self.plan,
            "libraries": self.libraries,
            "packs": self.packs.folder,
            "index": index(self.packs),
        }
        return run_node("image.mjs", task)
