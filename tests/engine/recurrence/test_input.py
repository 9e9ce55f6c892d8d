import math

import numpy as np
import pytest

import engine
from tests.engine.recurrence.cases import BACKENDS, histograms_of

pytestmark = pytest.mark.filterwarnings("error")
WAVE = np.sin(np.arange(200) / 3)


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        ([], {}, "too short"),
        ([1.0], {}, "too short"),
        (WAVE, {"dim": 50, "delay": 5}, "too short to embed"),
        (np.full(50, np.nan), {}, "missing sample"),
        (np.zeros(200), {"dim": None, "delay": None}, "flat"),
        (["a", "b"], {}, "real numbers"),
        (WAVE * 1j, {}, "real numbers"),
        (np.zeros((4, 4, 4)), {}, "shape"),
        (WAVE * 1e200, {}, "scale it down"),
        (WAVE, {"dim": 0}, "dim must be"),
        (WAVE, {"delay": 1.5}, "delay must be"),
        (WAVE, {"radius": -1}, "radius must be"),
        (WAVE, {"radius": math.nan}, "radius must be"),
        (WAVE, {"rate": 5}, "rate must be"),
        (WAVE, {"neighbours": 500}, "too few"),
        (WAVE, {"radius": 1, "rate": 0.1}, "one neighbourhood rule"),
        (WAVE, {"norm": "cosine"}, "norm must be"),
        (WAVE, {"cross": WAVE, "joint": WAVE}, "not both"),
        (WAVE, {"cross": np.zeros((50, 2))}, "as many channels"),
    ],
)
def test_bad_input_is_explained(x, options, words):
    with pytest.raises(engine.InputError, match=words):
        engine.rqa(x, **options)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("rule", ["radius", "radius_fraction", "rate", "neighbours"])
def test_a_flat_signal_recurs_fully_under_any_rule(backend, rule):
    assert engine.rqa(np.zeros(400), dim=2, backend=backend, **{rule: 0.1}).rr == 1


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_missing_sample_recurs_with_nothing(backend):
    found = engine.rqa([0, 0, np.nan, 0], radius=1e300, backend=backend)
    assert (found.rr, found.vmax) == (9 / 16, 2)


@pytest.mark.parametrize("backend", BACKENDS)
def test_what_is_undefined_is_nan(backend):
    found = engine.rqa(np.arange(30), radius=0.1, backend=backend)
    assert (found.rr, found.lmax, found.lam) == (1 / 30, 0, 0)
    assert np.isnan([found.det, found.l, found.div, found.entr, found.tt, found.mrt]).all()


@pytest.mark.parametrize("backend", BACKENDS)
def test_any_kind_of_array_is_read_and_left_alone(backend):
    whole = np.round(50 * WAVE)
    frozen = whole.copy()
    frozen.flags.writeable = False
    kinds = (whole.astype(np.int16), whole.astype(">f4"), np.repeat(whole, 2)[::2], frozen)
    options = {
        "dim": np.int32(2),
        "theiler": np.uint8(2),
        "radius": np.float32(5),
        "backend": backend,
    }
    expected = histograms_of(engine.rqa(whole.tolist(), dim=2, theiler=2, radius=5))
    assert all(histograms_of(engine.rqa(x, **options)) == expected for x in kinds)
