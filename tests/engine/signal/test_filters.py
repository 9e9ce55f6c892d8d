import numpy as np
import pytest
from scipy import signal

from engine import InputError, Record
from engine.record.record import filtered_samples
from engine.signal.filters import Filters, apply_filters
from tests.engine.beats import drawn

EVERYTHING = Filters(baseline=True, mains_hz=50, high_hz=40)


def sine(hz, fs, duration_s=20):
    return np.sin(2 * np.pi * hz * np.arange(round(duration_s * fs)) / fs + 0.7)


@pytest.mark.parametrize("fs", [128, 360, 1000])
@pytest.mark.parametrize("hz", [0.25, 0.5, 5, 40, 55])
def test_a_sine_is_scaled_by_butterworths_gain_and_not_shifted(fs, hz):
    gain = 1 / (1 + (0.5 / hz) ** 4) / (1 + (hz / 40) ** 4)
    error = apply_filters(sine(hz, fs), fs, Filters(True, high_hz=40)) - gain * sine(hz, fs)
    assert np.abs(error[5 * fs : -5 * fs]).max() < 1e-3


def test_it_agrees_with_scipy_run_forwards_and_backwards():
    x = drawn.ecg(1000)
    expected = signal.sosfiltfilt(signal.butter(2, 1, "high", fs=1000, output="sos"), x)
    expected = signal.sosfiltfilt(signal.butter(2, 20, fs=1000, output="sos"), expected)
    found = apply_filters(x, 1000, Filters(low_hz=1, high_hz=20))
    assert np.abs(found - expected)[3000:-3000].max() < 2e-3


@pytest.mark.parametrize(("fs", "mains_hz"), [(128, 50), (128, 60), (360, 60), (1000, 50)])
def test_the_notch_takes_hum_and_its_harmonics_and_leaves_the_ecg(fs, mains_hz):
    x = drawn.ecg(fs, duration_s=20)
    hum = sum(0.3 * sine(k * (mains_hz + 0.02), fs) for k in (1, 2, 3) if k * mains_hz < fs / 2)
    error = np.abs(apply_filters(x + hum, fs, Filters(mains_hz=mains_hz)) - x)
    assert error[fs:-fs].max() < 0.01
    assert error.max() < 0.1  # A short strip is mostly ends.


def test_gaps_stay_gaps_and_do_not_spread():
    x = np.column_stack([drawn.ecg() + 2] * 3)
    x[1000:1040, 0], x[2000, 0], x[:, 2] = np.nan, np.inf, np.nan
    found = apply_filters(x, 360, EVERYTHING)
    assert np.array_equal(np.isnan(found), ~np.isfinite(x))
    assert found[4000:, 0] == pytest.approx(found[4000:, 1], abs=1e-4)


@pytest.mark.parametrize("n", [0, 1, 2, 50])
def test_a_short_constant_loses_its_offset(n):
    assert apply_filters(np.full(n, 3.0), 360, EVERYTHING) == pytest.approx(np.zeros(n), abs=1e-9)


def test_a_long_signal_has_no_seams():
    x = sine(0.5, 1000, 300)
    assert np.abs(apply_filters(x, 1000, Filters(baseline=True)) - x / 2)[5000:-5000].max() < 1e-3


def test_a_window_is_filtered_as_if_the_whole_record_were():
    x = drawn.noise(drawn.ecg()) + sine(0.1, 360, len(drawn.ecg()) / 360)
    record, whole = Record.from_array(x, 360), apply_filters(x, 360, EVERYTHING)
    for start, stop in ((0, 100), (3000, 3400), (len(x) - 50, len(x) + 50)):
        found = filtered_samples(record, EVERYTHING, start, stop)[:, 0]
        assert found == pytest.approx(whole[start:stop], abs=1e-3)
    assert np.array_equal(filtered_samples(record, Filters())[:, 0], x)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"low_hz": 0}, "0.01 Hz or more"),
        ({"mains_hz": np.nan}, "0.01 Hz or more"),
        ({"low_hz": 40, "high_hz": 5}, "nothing through"),
        ({"baseline": True, "high_hz": 0.3}, "nothing through"),
        ({"low_hz": 200}, "nothing above 200 Hz"),
    ],
)
def test_impossible_filters_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        apply_filters(np.zeros(100), 360, Filters(**options))
