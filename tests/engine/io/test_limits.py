"""Long records are read by window, limits refuse early, and damage gives a message."""

import os
import shutil
import tracemalloc
from random import Random

import numpy as np
import pytest
import scipy.io

from engine import InputError, Record, read, write
from engine.record import limits
from engine.record.envelope import envelope, overview
from tests.browser.uploads import WRITERS
from tests.engine.io.tabular.writing import A, samples
from tests.engine.io.test_arrays import DICOM

DAY = 86_400 * 250


def sparse(path, head, size):
    with path.open("wb") as file:
        file.write(head)
        file.truncate(len(head) + size)
    return path


def day_of_zeros(folder, kind):
    """Three leads at 250 Hz for 24 hours, which take no room on the disk."""
    if kind == "npy":
        np.lib.format.open_memmap(folder / "day.npy", "w+", np.int16, (DAY, 3))
        return folder / "day.npy"
    if kind == "edf":
        write(Record.from_array(np.c_[A, A, A][:250], 250), folder / "day.edf")
        head = bytearray((folder / "day.edf").read_bytes()[:1024])
        head[236:244] = b"86400   "
        return sparse(folder / "day.edf", head, 6 * DAY)
    sparse(folder / "day.dat", b"", 6 * DAY)
    (folder / "day.hea").write_text(
        f"day 3 250 {DAY}\n" + f"day.dat {kind} 200 12 0 0 0 0 II\n" * 3
    )
    return folder / "day.hea"


@pytest.mark.parametrize("kind", ["16", "212", "80", "edf", "npy"])
def test_a_view_of_a_day_reads_only_its_window(tmp_path, kind):
    path = day_of_zeros(tmp_path, kind)
    read(path, fs=250).samples(0, 1)  # Modules load on first use.
    tracemalloc.start()
    try:
        record = read(path, fs=250)
        view = envelope(record, DAY - 15_000, DAY, 1000)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (record.n_samples, view.high.shape) == (DAY, (1000, 3))
    assert peak < 0.03 * 6 * DAY


def test_each_pixel_has_the_extremes_of_its_samples():
    values = np.random.default_rng(0).normal(size=(700_001, 2))
    values[5000:9000, 0] = np.nan
    view = envelope(Record.from_array(values, 250), 1, len(values), 700)
    bins = values[1:].reshape(700, 1000, 2)
    np.testing.assert_array_equal(view.high, np.fmax.reduce(bins, axis=1))
    np.testing.assert_array_equal(view.low, np.fmin.reduce(bins, axis=1))


def test_the_overview_of_a_day_reads_a_fixed_amount_and_finds_a_beat_everywhere():
    lengths = []

    def spikes(start, stop, channels):
        lengths.append(stop - start)
        return (np.arange(start, stop) % 450 == 0).astype(float)[:, None]

    record = Record("day", 250, DAY, Record.from_array(A, 1).channels, spikes)
    assert (overview(record, 500).high == 1).all() and sum(lengths) == 500 * 500


def test_limits_name_the_amount_and_the_limit(tmp_path, monkeypatch):
    (tmp_path / "wide.csv").write_text(("1," * 599 + "1\n") * 600)
    with pytest.raises(InputError, match="600 or more channels, and the limit is 512"):
        read(tmp_path / "wide.csv", fs=250)
    for name, head in [
        ("r.csv", b"1\n" * 200),
        ("r.mat", b"MATLAB 5"),
        ("r.dcm", bytes(128) + b"DICM"),
    ]:
        with pytest.raises(InputError, match=f"{name}: .* bytes, and the limit is 1,000,000,000"):
            read(sparse(tmp_path / name, head, limits.MAX_LOADED_BYTES))
    monkeypatch.setattr(limits, "MAX_VALUES", 1000)
    (tmp_path / "long.csv").write_text(samples(lambda r: r.a))
    scipy.io.savemat(tmp_path / "long.mat", {"ecg": A})
    for name in ("long.csv", "long.mat"):
        with pytest.raises(InputError, match=r"1,500 .*values, and the limit is 1,000"):
            read(tmp_path / name, fs=250)
    with pytest.raises(InputError, match="choose a shorter window"):
        read("sample:mitdb208").samples()


def test_one_wrong_time_allocates_no_years_of_gap(tmp_path):
    (tmp_path / "r.csv").write_text(
        "t (s),II\n" + samples(lambda r: f"{r.s + 1e8 * (r.i > 700)},{r.a}")
    )
    with pytest.raises(InputError, match="jump far ahead at row 702"):
        read(tmp_path / "r.csv")


@pytest.mark.parametrize(
    "name", [*(each for each in WRITERS if each[-3:] not in "csv txt"), "r.npy", "r.dcm"]
)
def test_random_damage_gives_a_record_or_a_message(tmp_path, name):
    path = tmp_path / name
    if name == "r.npy":
        np.save(path, A)
    elif name == "r.dcm":
        shutil.copy(DICOM, path)
    files = (WRITERS[name](path) if name in WRITERS else None) or [path]
    messages = 0
    for seed in range(int(os.environ.get("HEARTLOOP_SEEDS", "25"))):
        rng = Random(seed)
        whole = (file := rng.choice(files)).read_bytes()
        content = bytearray(whole[: rng.choice([None, None, None, rng.randrange(len(whole))])])
        for _ in range(rng.randint(1, 4) * bool(content)):
            at = rng.randrange(min(len(content), rng.choice([150, 800, 10**6])))
            content[at] = rng.choice([rng.randrange(256), *b"0 9-"])
        file.write_bytes(content)
        try:
            record = read(path, fs=250)
            assert len(record.samples(0, 2000)) == min(record.n_samples, 2000)
            list(record.annotations.values())
        except InputError:
            messages += 1
        file.write_bytes(whole)
    assert messages
