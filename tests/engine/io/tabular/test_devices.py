"""Layouts of tables. Each holds lead A, and perhaps B, at 250 Hz."""

import numpy as np
import pytest

from engine import read
from tests.engine.io.tabular.devices import DEVICES, ONE, PAIR, TABBED, TIMED
from tests.engine.io.tabular.writing import A, B, clock, commas, samples

LAYOUTS = {
    **DEVICES,
    "settings on one line": ("# fs=250 Hz, unit=mV, lead=II\n" + ONE, "II"),
    "settings as a table": ("device,sampling_rate,unit\nX1,250,mV\n\nI,II\n" + PAIR, "I II"),
    "settings below": ("I,II\n" + PAIR + "\nSampling rate,250\nUnit,mV\n", "I II"),
    "settings in every row": (
        "subject,dob,fs,ecg (mV)\n" + samples(lambda r: f"17,19700101,250,{r.a}"),
        "ecg",
    ),
    "unit in every row": (
        "time,value,unit\n" + samples(lambda r: f"{r.s:.3f},{r.ua},uV"),
        "value",
    ),
    "unit in every cell": (
        "Time;ECG\n" + samples(lambda r: commas(f"{r.ms:.0f} ms;{r.ua:.1f} µV")),
        "ECG",
    ),
    "units for each lead": (
        "# Sampling Rate (Hz):= 250.00\n# Units:= mV\n# Labels:= ECG\n" + ONE,
        "ECG",
    ),
    "scaled unit": (
        "time (s),II (5 µV)\n" + samples(lambda r: f"{r.s:.3f},{r.ua // 5}"),
        "II",
    ),
    "camel case": ("timeMs,ecgMicrovolts\n" + samples(lambda r: f"{r.ms:.0f},{r.ua}"), "ecg"),
    "date and time apart": (
        "Date,Time,ECG (mV)\n" + samples(lambda r: f"{clock(r.at, '%d.%m.%Y,%T.%f')},{r.a}"),
        "ECG",
    ),
    "milliseconds apart": (
        "Time,ms,ECG (mV)\n" + samples(lambda r: f"{clock(r.at, '%T,%f')},{r.a}"),
        "ECG",
    ),
    "twelve-hour clock": (
        "Time\tECG (mV)\n" + samples(lambda r: f"{clock(r.at, '%m/%d/%Y %I:%M:%S.%f %p')}\t{r.a}"),
        "ECG",
    ),
    "a row for each lead and time": (
        "time_s,lead,value_mV\n" + samples(lambda r: f"{r.s:.3f},I,{r.a}\n{r.s:.3f},II,{r.b}"),
        "I II",
    ),
    "one lead after the other": (
        "lead,time_s,mV\n"
        + "".join(
            f"{name},{i / 250},{v}\n"
            for name, lead in [("I", A), ("II", B)]
            for i, v in enumerate(lead)
        ),
        "I II",
    ),
    "a line for each lead": (
        f"fs,250\nI (mV),{','.join(map(str, A))}\nII (mV),{','.join(map(str, B))}\n",
        "I II",
    ),
    "a time for each lead": (
        "t1 (s),I (mV),t2 (s),II (mV)\n" + samples(lambda r: f"{r.s},{r.a},{r.s},{r.b}"),
        "I II",
    ),
    "a printed list": (f"# 250 Hz\n{A.tolist()}\n", "ch0?"),
    "pandas": (",time,I,II\n" + samples(lambda r: f"{r.i},{r.s},{r.a},{r.b}"), "I? II?"),
    "pandas, durations": (
        "elapsed,I\n" + samples(lambda r: f"0 days 00:00:{r.s:09.6f},{r.a}".replace(".000000", "")),
        "I?",
    ),
    "R": ('"time" "ecg"\n' + samples(lambda r: f'"{r.i + 1}" {r.s} {r.a}'), "ecg?"),
    "savetxt": ("# time[s] I[mV]\n" + samples(lambda r: f"{r.s:.18e} {r.a:.18e}"), "I"),
    "Fortran": (samples(lambda r: f"  {r.s:.6E}  {r.a:.6E}".replace("E", "D")), "ch0?"),
    "Markdown": (
        "| Time (s) | II (mV) |\n|---|---:|\n" + samples(lambda r: f"| {r.s} | {r.a} |"),
        "II",
    ),
    "whole lines quoted": (
        '"time (s),II (mV)"\n' + samples(lambda r: f'"{r.s},{r.a}"'),
        "II",
    ),
    "notes beside the table": (
        "II (mV);V5 (mV);;Sampling rate;250\n"
        + samples(lambda r: commas(f"{r.a};{r.b};;") + {0: "Age;54", 1: "Pulse;72"}.get(r.i, ";")),
        "II V5",
    ),
    "names over two rows": (
        "Time,Lead,Lead\n,I,II\ns,mV,mV\n" + TABBED.replace("\t", ","),
        "I II",
    ),
    "unit over the leads": (
        ",Amplitude (µV),\nTime (s),I,II\n" + samples(lambda r: f"{r.s},{r.ua},{r.ub}"),
        "I II",
    ),
    "a unit in the title": (
        "ECG at rest (µV), sampled at 250 Hz\n" + samples(lambda r: r.ua),
        "ch0",
    ),
    "findings above": (
        "Interval: 833 ms\nST level (mV),0.1\nFrequency response: 150 Hz\nfs,250\nII\n" + ONE,
        "II?",
    ),
    "spaces within names": (
        "Time [s]  Raw signal [mV]\n" + TIMED.replace(",", "  "),
        "Raw_signal",
    ),
    "a rising pulse": (
        "ECG_Raw,ECG_Rate,lead off,time\n" + samples(lambda r: f"{r.a},{70 + r.i / 99},0,{r.s}"),
        "ECG_Raw?",
    ),
    "a time for each second": (
        "time,ecg\n" + samples(lambda r: f"{'' if r.i % 250 else clock(r.at)},{r.a}"),
        "ecg?",
    ),
    "a row written twice": (
        "time,ecg\n" + samples(lambda r: f"{r.s},{r.a}" + f"\n{r.s},{r.a}" * (r.i == 700)),
        "ecg?",
    ),
    **{
        pattern: ("time;ecg\n" + samples(lambda r, p=pattern: f"{clock(r.at, p)};{r.a}"), "ecg?")
        for pattern in ("%a %b %d %T.%f %Y", "%F %T.%f CET", "%Y%m%dT%H%M%S.%f", "%H.%M.%S,%f")
    },
    "totals": ("time (s),II (mV)\n" + TIMED + ",\nMean,0.1\nMax,1.9\n", "II"),
    "Excel's days": (
        "Time,II (mV)\n" + samples(lambda r: f"{45353.385416667 + r.s / 86400:.10f},{r.a}"),
        "II",
    ),
    "Excel's tenths": (
        "Time,II (mV)\n" + samples(lambda r: f"{clock(r.at, '%M:%S.%f')[:-2]},{r.a}"),
        "II",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(tmp_path, name):
    text, channels = LAYOUTS[name]
    (tmp_path / "r.txt").write_text(text, encoding="utf-8")
    record = read(tmp_path / "r.txt")
    found = [
        each.name.replace(" ", "_") + {"mV": "", "": "?"}[each.unit] for each in record.channels
    ]
    assert (record.fs, " ".join(found)) == (250, channels)
    np.testing.assert_allclose(record.samples(), np.c_[A, B][:, : len(found)], atol=1e-9)
    assert "Muster" not in repr(record)
