"""What a file may ask for. Past these, it is refused before anything is allocated."""

import sys
from pathlib import Path

from engine.errors import InputError

IN_BROWSER = sys.platform == "emscripten"

MAX_CHANNELS = 512
MAX_SAMPLES = 2**36
MAX_FS_HZ = 1e7
MAX_HEADER_BYTES = 8_000_000
MAX_ANNOTATION_BYTES = 64_000_000
# Formats that cannot be read by window are held in memory.
MAX_LOADED_BYTES = 300_000_000 if IN_BROWSER else 1_000_000_000
# A tree of XML takes many times the room of its file.
MAX_XML_BYTES = MAX_LOADED_BYTES // 10
# Samples times channels in one array of floats.
MAX_VALUES = 60_000_000 if IN_BROWSER else 400_000_000
MAX_ZIP_BYTES = 1_000_000_000 if IN_BROWSER else 8_000_000_000
MAX_ZIP_ENTRIES = 200_000
MAX_DOWNLOAD_BYTES = 2_000_000_000


def require_at_most(amount: float, limit: float, what: str) -> None:
    if amount > limit:
        raise InputError(f"it has {amount:,.0f} {what}, and the limit is {limit:,.0f}")


def require_loadable(path: Path) -> None:
    require_at_most(path.stat().st_size, MAX_LOADED_BYTES, "bytes")


def require_rate(fs: float) -> float:
    if not 1 / MAX_FS_HZ <= fs <= MAX_FS_HZ:
        raise InputError(f"a sampling rate of {fs:g} Hz is not possible")
    return float(fs)
