"""Seeded properties of the text reader: write then read, and random damage."""

import csv
import io
import os
from datetime import timedelta
from random import Random

import numpy as np
import pytest

from engine import InputError, read
from tests.engine.io.tabular import test_devices, test_intervals
from tests.engine.io.tabular.writing import EPOCH_S, START, A, B, clock

SEEDS = range(int(os.environ.get("HEARTLOOP_SEEDS", "60")))
LEADS = ["I", "II", "aVF", "V1", "V6", "MLII", "ECG"]
UNITS = {"mV": (1, 3), "uV": (1000, 0), "µV": (1000, 1), "V": (0.001, 6)}
# Each way to tell the time: its heading, its unit, and its cell.
TIMES = [
    ("time", "s", lambda s: f"{s:.3f}"),
    ("t", "", lambda s: f"{s + 12:.6f}"),
    ("Zeit", "ms", lambda s: f"{1000 * s:.0f}"),
    ("Elapsed time", "ms", lambda s: f"{1000 * s:.2f}"),
    ("Timestamp", "", lambda s: f"{EPOCH_S + s:.4f}"),
    ("timestamp", "", lambda s: f"{1000 * (EPOCH_S + s):.0f}"),
    ("time", "", lambda s: str(EPOCH_S * 10**9 + round(1e9 * s))),
    ("Time", "", lambda s: clock(START + timedelta(seconds=s))),
    ("Uhrzeit", "", lambda s: clock(START + timedelta(seconds=s), "%d.%m.%Y %T.%f")),
    ("datetime", "", lambda s: (START + timedelta(seconds=s)).isoformat() + "Z"),
]
TITLES = [
    ["Resting ECG"],
    ["Recorded", "2024-03-02 09:15"],
    ["Age", "54"],
    ["Filter", "0.05-150 Hz"],
    ["# exported by version 2.1"],
    ["Name", "Erika Muster"],
    ["Weight: 71 kg"],
    [],
    ["Session 3"],
]


def random_file(seed):
    """The bytes of a table, with the rate, the leads and the values in mV that were put in it."""
    rng = Random(seed)
    fs, n = rng.choice([128, 130, 200, 250, 256, 360, 500]), rng.randint(400, 900)
    leads = [
        rng.choice([str, str.lower, str.upper])(each)
        for each in rng.sample(LEADS, rng.randint(1, 3))
    ]
    values = np.c_[A, B, A[::-1]][:n, : len(leads)].copy()
    for _ in range(rng.choice([0, 3])):
        values[rng.randrange(n), rng.randrange(len(leads))] = np.nan
    separator, mark = rng.choice([",.", ";,", ";.", "\t.", "\t,", "|.", ",,"])
    unit, gap = rng.choice(list(UNITS)), rng.choice(["", "NaN", "n/a"])
    factor, digits = UNITS[unit]
    time_name, time_unit, time_cell = rng.choice(TIMES)
    jitter_s = rng.choice([0, 0, 0.2]) / fs

    def decimal(text):
        return text.replace(".", mark) if text.count(".") == 1 else text

    body = [
        [decimal(time_cell(max(i / fs + rng.uniform(-jitter_s, jitter_s), 0)))]
        + [gap if np.isnan(v) else decimal(f"{v * factor:.{digits}f}") for v in values[i]]
        for i in range(n)
    ]
    labels = [(time_name, time_unit), *((lead, unit) for lead in leads)]
    form = rng.choice(["{} ({})", "{} [{}]", "{}_{}", "{}/{}", None])
    head = [[form.format(*each) if each[1] else each[0] for each in labels]] if form else []
    head = head or [list(each) for each in zip(*labels, strict=True)]
    for _ in range(rng.choice([0, 2])):
        body.insert(rng.randrange(n), rng.choice([[], [""] * len(labels)]))
    rows = rng.sample(TITLES, rng.randint(0, 4)) + head + body
    if rng.random() < 0.4:  # A spreadsheet pads its rows, and the table may not start at A1.
        left, width = [""] * rng.randint(0, 1), len(labels) + rng.randint(0, 2)
        rows = [left + row + [""] * (width - len(row)) for row in rows]
    text = io.StringIO()
    style = {"lineterminator": rng.choice(["\n", "\r\n", "\r"]), "quoting": rng.choice([0, 0, 1])}
    csv.writer(text, delimiter=separator, **style).writerows(rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"])
    return text.getvalue().encode(encoding), fs, leads, values


def test_what_is_written_is_read(tmp_path):
    for seed in SEEDS:
        content, fs, leads, values = random_file(seed)
        (path := tmp_path / f"seed{seed}.csv").write_bytes(content)
        record = read(path)
        assert record.fs == fs, path
        assert [(c.name, c.unit) for c in record.channels] == [(n, "mV") for n in leads], path
        np.testing.assert_allclose(record.samples(), values, atol=1e-12, err_msg=str(path))


def damaged(content, rng):
    content = bytearray(content[: rng.choice([300, 3000, 3000, 8000])])
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(min(len(content), rng.choice([120, 10**6])) + 1)
        pieces = [b"", rng.randbytes(rng.randint(1, 9)), bytes(content[max(at - 40, 0) : at])]
        pieces += [b'"', b"\n", b",", b";", b"\t", b"e999", b"9" * 400, b"-", b":", b"#", b"\0"]
        content[at : at + rng.choice([0, 1, 1, 30])] = rng.choice(pieces)
    return bytes(content)


@pytest.mark.filterwarnings("error")
def test_damage_gives_a_record_or_a_message(tmp_path):
    layouts = [text for text, _ in test_devices.LAYOUTS.values()]
    layouts += test_intervals.LAYOUTS.values()
    outcomes = set()
    for seed in range(5 * len(SEEDS)):
        rng = Random(seed)
        content = rng.choice(layouts).encode() if seed % 5 else random_file(seed)[0]
        (path := tmp_path / f"seed{seed}.csv").write_bytes(damaged(content, rng))
        try:
            record = read(path, **rng.choice([{}, {}, {"fs": 250}, {"kind": "intervals"}]))
            assert record.n_samples and not np.isinf(record.samples()).any(), path
            outcomes.add(record.kind)
        except InputError as error:
            assert str(error).startswith(f"{path}: ")
            outcomes.add("message")
    assert outcomes == {"signal", "intervals", "message"}
