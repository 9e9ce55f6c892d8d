"""Where a record's three-dimensional trajectory comes from."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.phase.delay import choose_delay
from engine.record.appearance import holds_ecg
from engine.record.record import Record
from engine.vcg.leads import TRANSFORMS, eight_lead_channels, frank_channels

SOURCES = ("frank", "kors", "inverse-dower", "channels", "lag")
_TRIAL_S = 30
# Beyond a third of an R wave's width, the loop falls apart into three spikes along the axes.
_ECG_DELAY_S = 0.012


@dataclass(frozen=True, eq=False)
class VcgSource:
    """A recipe for X, Y and Z: `channels` times `matrix`, or one channel at three lags.

    `is_ecg` says whether to look for beats in it.
    """

    name: str
    description: str
    channels: tuple[int, ...]
    matrix: Floats
    delay_samples: int = 0
    is_ecg: bool = True

    @property
    def anatomical(self) -> bool:
        """Whether the axes point left, down and back in the body."""
        return self.name not in ("channels", "lag")

    @property
    def beat_channel(self) -> int | None:
        """The lead whose beat table is read. None is the record's first ECG lead."""
        return self.channels[0] if self.name == "lag" else None

    def read(self, record: Record, start: int, stop: int) -> Floats:
        """The unfiltered columns that the trajectory is made of: three, or one to be lagged."""
        return record.samples(start, stop, self.channels) @ self.matrix

    def states(self, columns: Floats) -> Floats:
        """The (n, 3) trajectory. Lags make it shorter than `columns` by twice the delay."""
        if not self.delay_samples:
            return columns
        n, delay = max(len(columns) - 2 * self.delay_samples, 0), self.delay_samples
        return np.hstack([columns[lag : lag + n] for lag in (0, delay, 2 * delay)])


def available_sources(record: Record) -> list[str]:
    """The sources that a record allows, best first."""
    # Lorenz's variables are called x, y and z too.
    xyz = frank_channels(record)
    own = [] if xyz is None else ["frank" if holds_ecg(record, xyz[0]) else "channels"]
    return [*own, *(TRANSFORMS if eight_lead_channels(record) else ()), "lag"]


def choose_source(
    record: Record,
    source: str | None = None,
    *,
    channel: str | int | None = None,
    delay_samples: int | None = None,
    start_s: float = 0.0,
) -> VcgSource:
    """The named source, or by default the Frank leads, else Kors' transform, else lags.

    `channel` and `delay_samples` matter only for lags. The delay defaults to 12 ms for an ECG, and
    otherwise to the first minimum of the mutual information over the 30 s from `start_s`.
    """
    record.require_fs()
    index, available = record.channel_index(channel), available_sources(record)
    name = source or available[0]
    if name not in SOURCES:
        raise InputError(f"unknown source {name!r}; choose from {', '.join(SOURCES)}")
    if name not in available:
        needs = "two limb leads and V1 to V6" if name in TRANSFORMS else "X, Y and Z"
        has = ", ".join(each.name for each in record.channels)
        raise InputError(f"{record.name}: the source {name} needs {needs}; the record has {has}")
    if name in TRANSFORMS and (eight := eight_lead_channels(record)):
        method = "Kors' regression" if name == "kors" else "the inverse Dower matrix"
        description = f"12 leads through {method}"
        return VcgSource(name, description, tuple(eight[0]), eight[1] @ TRANSFORMS[name])
    if name != "lag" and (xyz := frank_channels(record)):
        description = f"{'Frank leads' if name == 'frank' else 'Channels'} X, Y and Z"
        return VcgSource(name, description, tuple(xyz), np.eye(3), is_ecg=name == "frank")
    return _lag_source(record, index, delay_samples, start_s)


def requested_source(
    record: Record,
    source: str | None,
    channel: str | int | None,
    delay_samples: int | None,
    start_s: float,
) -> VcgSource:
    """`choose_source` for a script or a command, where naming a lead or a delay asks for lags."""
    one_lead = channel is not None or delay_samples is not None
    name = source or ("lag" if one_lead else None)
    return choose_source(
        record, name, channel=channel, delay_samples=delay_samples, start_s=start_s
    )


def _lag_source(record: Record, channel: int, delay: int | None, start_s: float) -> VcgSource:
    fs, is_ecg = record.require_fs(), holds_ecg(record, channel)
    if delay is None and is_ecg:
        delay = max(round(_ECG_DELAY_S * fs), 1)
    if delay is None:
        delay = _choose_delay(record.signal(channel, start_s=start_s, duration_s=_TRIAL_S))
    if not 1 <= delay < max(record.n_samples / 2, 2):
        raise InputError(f"{record.name}: a delay of {delay} samples does not fit the record")
    lead = record.channels[channel].name
    description = f"Lag reconstruction of {lead}, delay {round(1000 * delay / fs, 1):g} ms"
    return VcgSource("lag", description, (channel,), np.eye(1), delay, is_ecg)


def _choose_delay(x: Floats) -> int:
    if len(x) < 32 or not np.isfinite(x).any() or np.nanmin(x) == np.nanmax(x):
        return 1
    return choose_delay(x).delay
