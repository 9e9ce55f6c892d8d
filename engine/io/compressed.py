"""Files compressed with gzip, and the limits on anything that is unpacked."""

import gzip
from pathlib import Path

from engine.errors import InputError
from engine.io.damage import reading_as
from engine.record import limits
from engine.steps import Steps

CHUNK_BYTES = 1 << 22
# Signals and text shrink some tenfold. Only a constant shrinks this much.
_BOMB_RATIO, _BOMB_BYTES = 200, 100_000_000


def require_unpacked_size(size: int, packed_size: int, limit_bytes: int) -> None:
    limits.require_at_most(size, limit_bytes, "bytes when unpacked")
    if size > max(_BOMB_BYTES, _BOMB_RATIO * packed_size):
        raise InputError(
            f"its {packed_size:,} bytes unpack to {size:,}, past the limit for a zip or gzip file"
        )


def gunzip(path: Path, target: Path, limit_bytes: int) -> Steps[Path]:
    """gzip states no size that can be trusted, so the limits are checked as it unpacks."""
    packed_size, size = path.stat().st_size, 0
    with path.open("rb") as raw, gzip.open(raw) as source, target.open("wb") as copy:
        while True:
            with reading_as("gzip"):
                chunk = source.read(CHUNK_BYTES)
            if not chunk:
                return target
            size += len(chunk)
            require_unpacked_size(size, packed_size, limit_bytes)
            copy.write(chunk)
            yield raw.tell() / packed_size
