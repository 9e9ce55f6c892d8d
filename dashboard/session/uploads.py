"""One user's uploaded files, which arrive in chunks and are deleted when the user leaves."""

import base64
import filecmp
import shutil
import tempfile
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.io.catalog import upload_path
from engine.record.limits import IN_BROWSER

# In the browser the files are held in memory.
MAX_UPLOAD_BYTES = 600_000_000 if IN_BROWSER else 4_000_000_000
MAX_UPLOAD_FILES = 20_000
_MAX_DEPTH = 8


class Uploads:
    """`begin` announces a batch, `write` takes its files' bytes end to end, and `finish` keeps it.

    A batch joins the files before it, so that a header's signal file can follow later. If it would
    replace one of them by different bytes it starts a new `folder`, since open records still read
    from the old one.
    """

    def __init__(self) -> None:
        self.folder: Path | None = None
        self._root: tempfile.TemporaryDirectory[str] | None = None  # Also deleted at exit.
        self._staging: Path | None = None
        self._batch: list[Path] = []
        self._unwritten: deque[tuple[Path, int]] = deque()
        self._kept_bytes = self._kept_files = 0

    @property
    def complete(self) -> bool:
        return not self._unwritten

    def receive(self, message: Mapping[str, Any]) -> list[Path]:
        """Take a message of static/file-drop/sending.js. The last one returns the batch's files."""
        try:
            if "files" in message:
                self.begin([(str(name), int(size)) for name, size in message["files"]])
            elif "chunk" in message:
                self.write(base64.b64decode(message["chunk"]))
            elif "finish" in message:
                return self.finish()
            else:
                self.abandon()
        except Exception:
            self.abandon()
            raise
        return []

    def begin(self, files: Sequence[tuple[str, int]]) -> None:
        """Expect files of these names (which may have folders) and sizes."""
        self.abandon()
        self._require_room([size for _, size in files])
        self._staging = self._new_folder()
        for name, size in files:
            path = _place(self._staging, name)
            if path.exists():
                raise InputError(f"Two of these files are named {path.name}. Add them in turn.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                file.truncate(size)  # A file in the browser's memory is copied whenever it grows.
            self._batch.append(path)
            if size:
                self._unwritten.append((path, size))

    def write(self, chunk: bytes) -> None:
        rest = memoryview(chunk)
        while rest:
            if self.complete:
                raise InputError("More arrived than the files hold. Please add them again.")
            path, missing = self._unwritten.popleft()
            piece, rest = rest[:missing], rest[missing:]
            with path.open("r+b") as file:
                file.seek(-missing, 2)
                file.write(piece)
            if len(piece) < missing:
                self._unwritten.appendleft((path, missing - len(piece)))

    def finish(self) -> list[Path]:
        """Keep the batch, and return where its files are."""
        staging = self._staging
        if staging is None or not self.complete:
            raise InputError("The files did not arrive whole. Please add them again.")
        names = [path.relative_to(staging) for path in self._batch]
        folder = self.folder
        if folder is None or any(_clashes(staging, folder, name) for name in names):
            folder = self.folder = self._new_folder()
        for name in names:
            if not (folder / name).exists():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                self._kept_bytes += (staging / name).rename(folder / name).stat().st_size
                self._kept_files += 1
        self.abandon()
        return [folder / name for name in names]

    def abandon(self) -> None:
        """Forget a batch that is under way."""
        if self._staging is not None:
            shutil.rmtree(self._staging, ignore_errors=True)
        self._staging, self._batch, self._unwritten = None, [], deque()

    def close(self) -> None:
        self.abandon()
        if self._root is not None:
            self._root.cleanup()
        self._root = self.folder = None

    def _new_folder(self) -> Path:
        if self._root is None:
            self._root = tempfile.TemporaryDirectory(None, "heartloop-", ignore_cleanup_errors=True)
        return Path(tempfile.mkdtemp(dir=self._root.name)).resolve()

    def _require_room(self, sizes: list[int]) -> None:
        if not sizes or min(sizes) < 0:
            raise InputError("There are no files to add.")
        if self._kept_files + len(sizes) > MAX_UPLOAD_FILES:
            raise InputError(f"A visit can add {MAX_UPLOAD_FILES:,} files. Put them in a zip.")
        if self._kept_bytes + sum(sizes) > MAX_UPLOAD_BYTES:
            raise InputError(
                f"These files hold {sum(sizes) / 1e6:,.0f} MB, and there is room for "
                f"{(MAX_UPLOAD_BYTES - self._kept_bytes) / 1e6:,.0f} MB. "
                "`heartloop serve FOLDER` opens larger files where they are."
            )


def _place(folder: Path, name: str) -> Path:
    for part in name.strip("/").split("/")[-_MAX_DEPTH:]:
        folder = upload_path(folder, part)
    return folder


def _clashes(staging: Path, folder: Path, name: Path) -> bool:
    if any((folder / parent).is_file() for parent in name.parents):
        return True
    return (folder / name).exists() and not filecmp.cmp(staging / name, folder / name, False)
