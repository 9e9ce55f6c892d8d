"""Small damaged files that once gave a traceback, a hang or a huge allocation."""

import tracemalloc

import numpy as np
import pytest

from engine import InputError, read

ROWS = "".join(f"{i / 250},{i % 7}\n" for i in range(30))
BLOCK = "Interval=\t1e-7 s\n1\t5\n3\t4\n2\t2\n"

REFUSED = {
    "an open bracket before a long line": ("[1" + " 1" * 10**5 + "x\n[1,2]\n", ""),
    "names without end": ("t" + ", " * 10**5 + "x\n" + ROWS, "columns, and the limit"),
    "blocks without end": ("fs=250\n1\n" * 1001, "blocks, and the limit"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_text_is_refused_with_a_message(tmp_path, name):
    text, cause = REFUSED[name]
    (tmp_path / "r.txt").write_text(text)
    with pytest.raises(InputError, match=rf"r\.txt: .*{cause}"):
        read(tmp_path / "r.txt", **({"sheet": "2000"} if "blocks" in name else {}))


def test_the_gaps_between_blocks_stay_small_at_any_rate(tmp_path):
    (tmp_path / "r.txt").write_text(BLOCK * 5)
    record = read(tmp_path / "r.txt")
    assert record.fs == 1e7 and record.n_samples < 100_000


def test_a_skew_past_the_end_is_a_gap_and_takes_no_memory(tmp_path):
    (tmp_path / "r.hea").write_text("r 2 250 4\nr.dat 16x50 1\nr.dat 16x50:1000000 1\n")
    np.ones(400, "<i2").tofile(tmp_path / "r.dat")
    read(tmp_path / "r").samples(0, 1)  # Modules load on first use.
    tracemalloc.start()
    try:
        values = read(tmp_path / "r").samples(60, 160)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()
    np.testing.assert_array_equal(values, [[1, np.nan]] * 100)
