"""Lists of R-R intervals, as straps and HRV programs write them."""

import numpy as np
import pytest

from engine import InputError, read
from tests.engine.io.tabular.writing import EPOCH_S, RR_MS, beats, clock, commas

MS = beats(lambda r: r.ms)
LAYOUTS = {
    "ms": MS,
    "s": beats(lambda r: r.ms / 1000),
    "s, decimal commas": commas(beats(lambda r: f"{r.ms / 1000:.3f}")),
    "ms, decimal commas": beats(lambda r: f"{r.ms},0"),
    "named": "RR\n" + MS,
    "named in German": "RR-Intervall [ms]\n" + MS,
    "named in words": "Interbeat interval (s)\n" + beats(lambda r: r.ms / 1000),
    "a title": "Morning reading of 2 March 2024\n" + MS,
    "one line": ",".join(map(str, RR_MS)),
    "one line, spaced": " ".join(map(str, RR_MS)),
    "trailing commas": beats(lambda r: f"{r.ms},"),
    "with units": beats(lambda r: f"{r.ms} ms"),
    "numbered": beats(lambda r: f"{r.i + 1},{r.ms}"),
    "timed": beats(lambda r: f"{r.end_ms / 1000:.3f}\t{r.ms / 1000:.3f}"),
    "timed, in ms": beats(lambda r: f"{r.end_ms};{r.ms}"),
    "timed, mixed": beats(lambda r: f"{r.end_ms / 1000:.3f} {r.ms}"),
    "with types": beats(lambda r: f"{r.end_ms / 1000:.3f}\t{r.ms / 1000:.3f}\tN"),
    "phone": "Phone timestamp;RR-interval [ms]\n"
    + beats(lambda r: f"{clock(r.at, '%FT%T.%f')};{r.ms}"),
    "logger": "timestamp, rr, since start\n"
    + beats(lambda r: f"{EPOCH_S * 1000 + r.end_ms}, {r.ms}, {r.end_ms}"),
    "with the pulse": "Time (s),HR (bpm),RR (ms),Artifact\n"
    + beats(lambda r: f"{r.end_ms / 1000},{60000 / r.ms:.0f},{r.ms},0"),
    "wristband": f"{EPOCH_S}.000000, IBI\n"
    + beats(lambda r: f"{r.end_ms / 1000:.6f},{r.ms / 1000:.6f}"),
    "ann2rr": beats(lambda r: f"{r.ms / 1000:.3f}\tN"),
    "hrm": "[Params]\nVersion=106\nDate=20240302\nStartTime=09:15:00.0\nInterval=238\n\n"
    "[HRZones]\n190\n171\n152\n133\n114\n95\n0\n0\n0\n0\n0\n\n[HRData]\n" + MS,
    "sdf": "[HEADER]\nNOTES=\nSTARTTIME=02.03.2024 09:15.00\n[POINTS]\n[CUSTOM1]\n" + MS,
    "a clock": beats(lambda r: f"{r.at:%T};{r.ms}"),
    "in samples": "fs: 2000\nRR (samples)\n" + beats(lambda r: 2 * r.ms),
    "two in a row": "hr,rr1,rr2\n"
    + "".join(f"72,{a},{b}\n72,{c},\n72,{d},\n" for a, b, c, d in RR_MS.reshape(-1, 4)),
    "sport watch": "duration,offline\n" + beats(lambda r: f"{r.ms},false"),
    "times of beats": "R peak (s)\n0\n" + beats(lambda r: r.end_ms / 1000),
    "listed annotations": "      Time   Sample #  Type  Sub Chan  Num\tAux\n"
    "    0:00.000        0     +    0    0    0\t(N\n    0:00.000        0     N    0    0    0\n"
    + beats(
        lambda r: (
            f"    {r.end_ms // 60000}:{r.end_ms % 60000 / 1000:06.3f} {r.end_ms:8}  N  0  0  0"
        )
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(tmp_path, name):
    (tmp_path / "r.txt").write_text(LAYOUTS[name])
    record = read(tmp_path / "r.txt")
    assert (record.kind, record.channels[0].unit) == ("intervals", "ms")
    np.testing.assert_allclose(record.signal(), RR_MS)


def test_real_intervals_are_told_from_the_counts_of_a_noisy_ecg(tmp_path, data):
    path, rng = tmp_path / "r.npy", np.random.default_rng(0)
    for name in ("100", "119"):
        source = read(data / "mitdb" / name)
        np.save(path, 1000 * np.diff(source.annotations["atr"].beat_times_s))
        assert read(path).kind == "intervals"
        counts = 512 + 150 * source.signal(duration_s=10)
        for noise in (rng.normal(0, 10, 3600), 20 * np.sin(np.arange(3600) * 2 * np.pi * 50 / 360)):
            np.save(path, (counts + noise).round())
            with pytest.raises(InputError, match="--kind"):
                read(path)


def test_long_lists_with_sighs_ectopy_or_exercise_open_at_once(tmp_path, data):
    rng = np.random.default_rng(0)
    rising = np.interp(np.arange(2000), [0, 300, 1500, 2000], [900, 560, 350, 700])
    lists = [rising + rng.normal(0, 1, 2000) * (rising / 220) ** 2]
    day = read(data / "nsr2db/nsr001").signal()
    lists += [day[start : start + 1500] for start in range(60_000, 90_000, 3000)]
    for values in lists:
        np.save(tmp_path / "r.npy", values.round())
        assert read(tmp_path / "r.npy").kind == "intervals"
