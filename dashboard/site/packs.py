"""Files gathered into packs, which the worker fetches when it first opens one of their files.

A pack is its files' zlib streams end to end. static/site/packfs.js is the reader.
"""

import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from dashboard.site.cache import digest

_PACK_BYTES = 1_000_000


class PackedFile(NamedTuple):
    pack: str
    offset: int
    packed_size: int  # Equal to `size` if, and only if, the file is stored as it is.
    size: int


@dataclass
class Packs:
    """The packs in a folder, and where each file lies in them."""

    folder: Path
    entries: dict[str, PackedFile] = field(default_factory=dict)

    @classmethod
    def load(cls, folder: Path) -> "Packs":
        entries = json.loads((folder / "entries.json").read_text())
        return cls(folder, {path: PackedFile(*entry) for path, entry in entries.items()})

    def save(self) -> None:
        (self.folder / "entries.json").write_text(json.dumps(self.entries))

    def add(self, label: str, files: Iterable[tuple[str, bytes]], *, compress: bool = True) -> None:
        """Write (path, content) pairs as packs of about a megabyte."""
        pack, places = bytearray(), dict[str, tuple[int, int, int]]()
        for path, content in files:
            packed = min(content, zlib.compress(content), key=len) if compress else content
            places[path] = len(pack), len(packed), len(content)
            pack += packed
            if len(pack) >= _PACK_BYTES:
                self._write(label, bytes(pack), places)
                pack, places = bytearray(), {}
        if places:
            self._write(label, bytes(pack), places)

    def read(self, path: str) -> bytes:
        entry = self.entries[path]
        with (self.folder / entry.pack).open("rb") as pack:
            pack.seek(entry.offset)
            packed = pack.read(entry.packed_size)
        return packed if entry.packed_size == entry.size else zlib.decompress(packed)

    @property
    def names(self) -> list[str]:
        return sorted({entry.pack for entry in self.entries.values()})

    def _write(self, label: str, pack: bytes, places: dict[str, tuple[int, int, int]]) -> None:
        name = f"{label}.{digest(pack)}.bin"
        (self.folder / name).write_bytes(pack)
        self.entries |= {path: PackedFile(name, *place) for path, place in places.items()}


def index(*layers: Packs) -> dict[str, Any]:
    """The tree of all files, for the reader. Of two files at one path, the later layer's wins."""
    names = sorted({name for layer in layers for name in layer.names})
    numbers = {name: number for number, name in enumerate(names)}
    tree: dict[str, Any] = {}
    for layer in layers:
        for path, entry in layer.entries.items():
            *folders, name = path.split("/")
            branch = tree
            for folder in folders:
                branch = branch.setdefault(folder, {})
            branch[name] = [numbers[entry.pack], *entry[1:]]
    return {"packs": names, "tree": tree}
