"""The HDF5 files of OpenSignals, which records from biosignalsplux and BITalino devices."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.io.laboratory.hdf5_variables import Variables
from engine.io.traces import Trace, record_from_traces
from engine.record import limits
from engine.record.channel_names import names_ecg
from engine.record.questions import Answers
from engine.record.record import Record

_CHANNEL = re.compile(r"(.+)\.raw\.channel_(\d{1,3})")
# The converter's range at the electrodes, from the ECG sensors' data sheets: supply over gain.
_ECG_RANGES_MV = {"biosignalsplux": 3000 / 1019, "bitalino": 3300 / 1100}


def opensignals_record(name: str, variables: Variables, answers: Answers) -> Record | None:
    """None if the variables are another program's."""
    found = [match for key in variables if (match := _CHANNEL.fullmatch(key))]
    found = [each for each in found if f"{each[1]}.sampling rate" in variables]
    if not found:
        return None
    limits.require_at_most(len(found), limits.MAX_CHANNELS, "channels")
    found.sort(key=lambda each: (each[1], int(each[2])))
    traces, sensors, n_lost = [], [], 0
    for match in found:
        key, device, title = match[0], match[1], f"channel_{match[2]}"
        sensor = str(variables.get(f"{key}.sensor", "RAW"))[:20]
        values, unit = variables[key].ravel().astype(np.float64), ""
        model = str(variables.get(f"{device}.device", ""))
        range_mv = next((v for k, v in _ECG_RANGES_MV.items() if model.startswith(k)), None)
        siblings = [each[0] for each in found if each[1] == device]
        # BITalino lists its counter and its digital lines first.
        bits = np.ravel(variables.get(f"{device}.resolution", ()))[-len(siblings) :]
        if names_ecg(sensor) and range_mv and len(bits) == len(siblings):
            values, unit = (values / 2.0 ** bits[siblings.index(key)] - 0.5) * range_mv, "mV"
        placed = _with_gaps(values, variables.get(f"{device}.raw.nSeq"), len(found))
        n_lost = max(n_lost, len(placed) - len(values))
        traces.append(Trace(title, unit, float(variables[f"{device}.sampling rate"]), placed))
        sensors.append(f"{title} {sensor}")
    notices = [f"Its sensors are: {', '.join(sensors)}."] * (len(found) > 1)
    notices += [f"Its counter skips {n_lost:,} samples, which are kept as gaps."] * (n_lost > 0)
    return record_from_traces(name, traces, answers, notices)


def _with_gaps(values: Floats, counter: NDArray[Any] | None, n_channels: int) -> Floats:
    """The device numbers its samples, over and over, so a skip shows what the radio lost."""
    if counter is None or counter.size != len(values) or len(values) < 2:
        return values
    counts = counter.ravel().astype(np.int64)
    steps = np.diff(counts) % 2 ** int(counts.max()).bit_length()
    if not steps.all() or (steps == 1).mean() < 0.9:
        return values
    places = np.append(0, np.cumsum(steps))
    limits.require_at_most((int(places[-1]) + 1) * n_channels, limits.MAX_VALUES, "values")
    placed = np.full(int(places[-1]) + 1, np.nan)
    placed[places.astype(np.intp)] = values
    return placed
