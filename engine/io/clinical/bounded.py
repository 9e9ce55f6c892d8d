"""ecgdatakit's parsers, held to our limits where they would allocate whatever a file claims.

These override private methods, which is one reason why its version is pinned.
"""

from base64 import b64decode
from typing import Any

from ecgdatakit.parsing.codecs import LzwDecoder
from ecgdatakit.parsing.parsers import mfer, scp_ecg, sierra_xml

from engine.errors import InputError
from engine.record import limits

# Twelve leads for 25 minutes at 500 Hz. These decoders take about a microsecond for each bit.
_MOST_COMPRESSED_VALUES = 10_000_000
_XLI_HEADER_BYTES, _XLI_CODE_BITS = 8, 10


class BoundedScp(scp_ecg.SCPECGParser):  # type: ignore[misc]
    def _decode_leads(self, ctx: Any, sid: int, counts: list[int] | None) -> Any:
        limits.require_at_most(sum(counts or ()), _MOST_COMPRESSED_VALUES, "values")
        return super()._decode_leads(ctx, sid, counts)


class BoundedMfer(mfer.MFERParser):  # type: ignore[misc]
    _n_values = _n_bytes = 0

    def _add_frame(self, wav: bytes) -> None:
        limits.require_at_most(self._state.channels, limits.MAX_CHANNELS, "channels")
        limits.require_at_most(self._n_values + len(wav) // 2, limits.MAX_VALUES, "values")
        super()._add_frame(wav)
        # It fills up a frame that is short, however much is missing.
        self._n_values += sum(map(len, self._frames[-1]["channels"]))
        self._n_bytes += len(wav)
        if self._n_values > self._n_bytes + 2**20:
            raise InputError("its frames lack most of the samples that they declare")


class BoundedPhilips(sierra_xml.SierraXMLParser):  # type: ignore[misc]
    def _read_leads(self, parsed: Any, signal_node: Any) -> Any:
        for key in ("numberchannelsallocated", "numberchannelsvalid"):
            count = sierra_xml._to_int(sierra_xml._text(sierra_xml._get(signal_node, key)))
            limits.require_at_most(count or 0, limits.MAX_CHANNELS, "channels")
        if sierra_xml._compression(parsed):
            _require_small_xli(b64decode(sierra_xml._text(parsed)))
        return super()._read_leads(parsed, signal_node)


def _require_small_xli(data: bytes) -> None:
    """XLI's LZW can grow 600-fold, and only unpacking it tells."""
    at = n_bytes = 0
    while at < len(data):
        start = at + _XLI_HEADER_BYTES
        at = start + int.from_bytes(data[at : at + 4], "little")
        decoder = LzwDecoder(data[start:at], _XLI_CODE_BITS)
        while piece := decoder._read_next_string():
            n_bytes += len(piece)
            limits.require_at_most(n_bytes // 2, _MOST_COMPRESSED_VALUES, "values or more")
