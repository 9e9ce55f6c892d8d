"""The NumPy back end under real Pyodide, where the default integer has 32 bits."""

import json

import numpy as np
import pytest

from tests.wasm import run_in_pyodide

CASES = """
import numpy as np
import engine
from engine import RQASettings

x = engine.read(DATA + "/mitdb/100").signal(duration_s=6)
short, states = x[:600], {"dim": 5, "delay": 4}
found = {}
for name, signal, options in [
    ("ties", x, {"radius": 0.1}),
    ("rate", x, {"rate": 0.05, "convention": "julia", "theiler": 5}),
    ("fraction", short, {"radius_fraction": 0.1, "norm": "manhattan", "border": "kelo"}),
    ("neighbours", short, {"neighbours": 0.1, "norm": "maximum"}),
    ("cross", short, {"rate": 0.1, "cross": x[900:1400], "convention": "pyunicorn"}),
    ("joint", short, {"neighbours": 0.2, "joint": x[900:1400]}),
]:
    result = engine.rqa(signal, **states, **options)
    found[name] = [result.radius, *result.measures().values(), *result.diagonal_histogram]
settings = RQASettings(**states)
found["automatic"] = [engine.rqa(x, dim=None, delay=None, radius=0.1).n]
found["sweep"] = engine.rqa_sweep(short, settings, radii=8).measures["det"]
found["windows"] = engine.rqa_windows(x, settings, window=500).measures["det"]
found["surrogates"] = engine.rqa_surrogates(short, settings, method="shuffle", count=2).values["l"]
plot = engine.recurrence_plot(short, settings)
found["image"] = plot.image(width=7, height=9, relative=True).values.ravel()
found = {name: [float(each) for each in values] for name, values in found.items()}
"""

# 48,000² pairs recur or not in blocks, so that every count is known and some pass 2³¹.
LARGE = """
n, block = 48_000, 47_000
large = engine.rqa(np.arange(n) >= block, radius=0.5)
found["large"] = [large.rr, large.det, large.tt, large.lmax, large.vmax]
"""


@pytest.fixture(scope="module")
def in_pyodide(data):
    code = f"DATA = '/data'\n{CASES}{LARGE}import json\nprint(json.dumps(found))"
    return json.loads(run_in_pyodide(code, {"/data": data}).splitlines()[-1])


def test_the_same_numbers_as_natively(in_pyodide, data):
    native = {"DATA": str(data)}
    exec(CASES, native)
    for name, values in native["found"].items():
        np.testing.assert_allclose(in_pyodide[name], values, rtol=1e-12, atol=1e-13, err_msg=name)


def test_counts_past_32_bits(in_pyodide):
    n, points = 48_000, 47_000**2 + 1000**2
    assert points > 2**31
    expected = [points / n**2, (points - n - 4) / (points - n), points / n, 46_999, 47_000]
    assert in_pyodide["large"] == pytest.approx(expected, rel=1e-14)
