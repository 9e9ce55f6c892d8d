"""The example layouts, against their stated readings and the record that they were filled from."""

import json

import numpy as np
import pytest
import wfdb

from engine import InputError, read


def test_every_example_gives_its_stated_reading(data):
    expected = json.loads((data / "layouts/expected.json").read_text())
    assert expected
    for name, right in expected.items():
        path = data / "layouts" / name
        if "intervals" in right:
            record = read(path)
            assert (record.kind, record.n_samples) == ("intervals", right["intervals"]), name
            assert record.signal().mean() == pytest.approx(right["mean_rr_ms"], abs=0.05), name
            continue
        if "fs" not in right:
            with pytest.raises(InputError, match=r"no sampling rate.*--fs HZ"):
                read(path)
        record = read(path, fs=None if "fs" in right else 360)
        found = (record.fs, record.n_samples, len(record.channels))
        assert found == (right.get("fs", 360), right["samples"], right["channels"]), name
        if "first_mv" in right:
            assert record.signal()[0] == right["first_mv"], name
        else:
            assert record.channels[0].unit == "", name


@pytest.mark.parametrize("name", ["rdsamp.csv", "rdsamp_clock.csv", "spreadsheet_de.csv"])
def test_an_ordinary_file_gives_exactly_the_values_of_its_source(data, name):
    source = wfdb.rdrecord(str(data / "mitdb/100"), sampto=3600).p_signal
    np.testing.assert_array_equal(read(data / "layouts" / name).samples(), source)
