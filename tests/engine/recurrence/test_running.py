"""Threads, the cache of compiled code, memory and interruption."""

import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

import engine
from engine.recurrence.backends import choice as backends
from tests.engine.recurrence.cases import BACKENDS, histograms_of

ROOT = Path(engine.__file__).parents[1]
WALK = np.random.default_rng(0).normal(size=7000).cumsum()


def lines(radius, backend="numba"):
    return histograms_of(engine.rqa(WALK, dim=2, radius=radius, backend=backend))


def python(code, cwd=ROOT, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=cwd,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("threads", ["1", "3", "7"])
def test_any_number_of_threads(monkeypatch, threads):
    backends.warm_up()  # numba reads the variable too, whenever it compiles.
    monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
    assert lines(3.0) == lines(3.0, "numpy")


def test_users_at_once_get_their_own_results_without_a_threading_layer():
    def analyse(rule, backend):
        settings = engine.RQASettings(dim=2, backend=backend, **rule)
        plot = engine.recurrence_plot(WALK[:3000], settings)
        sweep = engine.rqa_sweep(WALK[:1500], settings, radii=[*rule.values(), 5.0])
        image = plot.image(width=9, height=9).values
        return histograms_of(plot.rqa()), image.tolist(), sweep.measures["det"].tolist()

    rules = [{"radius": 1.0}, {"radius_fraction": 0.05}, {"rate": 0.1}, {"neighbours": 0.2}]
    with ThreadPoolExecutor(8) as users:
        found = list(users.map(analyse, rules * 4, ["numba"] * 12 + ["numpy"] * 4))
    assert found == [analyse(rule, "numpy") for rule in rules] * 4
    with pytest.raises(ValueError, match="not initialized"):
        numba.threading_layer()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_has_threads_of_its_own():
    expected = engine.rqa(WALK, rate=0.1).rr
    child = multiprocessing.get_context("fork").Process(
        target=lambda: os._exit(engine.rqa(WALK, rate=0.1).rr != expected), daemon=True
    )
    child.start()
    child.join(120)
    assert child.exitcode == 0


def test_warming_up_leaves_compiling_to_another_process(tmp_path):
    backends.warm_up()
    one_kernel = shutil.ignore_patterns("*cost_table*")
    shutil.copytree(ROOT / "engine", tmp_path / "engine", ignore=one_kernel)
    code = """if True:
        import json, sys, threading
        from engine.recurrence.backends import choice as backends
        report = [backends.ready_backend(), "numba" in sys.modules]
        from numba.core import event
        with event.install_recorder("numba:run_pass") as passes:
            thread = threading.Thread(target=backends.warm_up)
            thread.start()
            thread.join()
            import engine
            for rule in ("radius", "radius_fraction", "rate", "neighbours"):
                plot = engine.recurrence_plot(range(400), engine.RQASettings(**{rule: 0.1}))
                plot.rqa(), plot.image((3, 90))
            engine.rqa_sweep(range(400), engine.RQASettings(dim=2))
        print(json.dumps([*report, backends.ready_backend(), len(passes.buffer)]))
    """
    before, imported, after, compiled = python(code, tmp_path, NUMBA_CACHE_DIR="", PYTHONPATH="")
    assert (before, imported, after, compiled) == ("numpy", False, "numba", 0)
    assert list(tmp_path.rglob("*cost_table*.nbc"))


def test_auto_falls_back_without_numba():
    found = python("""if True:
        import json, sys
        sys.modules["numba"] = None
        import engine
        try:
            engine.rqa(range(9), backend="numba")
        except engine.InputError as error:
            print(json.dumps([engine.rqa(range(9)).backend, str(error)]))
    """)
    assert found[0] == "numpy" and "not available" in found[1]


def test_a_plain_processor_and_a_package_that_cannot_be_written_to(tmp_path):
    shutil.copytree(
        ROOT / "engine", tmp_path / "engine", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the way stops even root, whom permissions would not.
    (tmp_path / "engine/recurrence/backends/numba/__pycache__").touch()
    np.save(tmp_path / "x.npy", WALK)
    code = """if True:
        import json, numpy, engine
        found = engine.rqa(numpy.load("x.npy"), dim=2, radius=3.0, backend="numba")
        print(json.dumps([found.diagonal_histogram.tolist(), found.vertical_histogram.tolist()]))
    """
    home = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": "", "PYTHONPATH": ""}
    assert python(code, tmp_path, NUMBA_CPU_NAME="generic", **home) == lines(3.0, "numpy")[:2]
    assert list((tmp_path / "cache").rglob("tiles.*.nbc"))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("rule", ["radius", "radius_fraction", "rate", "neighbours"])
def test_no_rule_holds_the_matrix(backend, rule):
    engine.rqa(WALK[:500], backend=backend, **{rule: 0.05})
    tracemalloc.start()
    try:
        engine.rqa(WALK, backend=backend, **{rule: 0.05})
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < len(WALK) ** 2 / 2


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_whole_record_shows_progress_and_stops_on_ctrl_c(data, backend):
    words = ["rqa", data / "mitdb/100", "--dim", "9", "--delay", "4", "--neighbours", "0.1"]
    with subprocess.Popen(
        [sys.executable, "-m", "dashboard.cli", *words, "--backend", backend],
        cwd=ROOT,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background jobs ignore the signal, and hand that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any("%" in line for line in iter(process.stderr.readline, ""))
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()


def test_a_script_shares_small_windows_among_processes_with_the_same_results():
    code = """
import os, numpy as np, engine
x = np.random.default_rng(0).normal(size=120_000)
x[3000:3300] = np.nan
forks = []
os.register_at_fork(before=lambda: forks.append(1))
found = engine.rqa_windows(x, dim=3, backend="numpy", window=300).measures["det"]
each = [engine.rqa(x[a : a + 300], dim=3, backend="numpy").det for a in range(3300, len(x), 300)]
print([len(forks), int(np.isnan(found[10])), int(found[11:].tolist() == each)])
"""
    assert python(code, NUMBA_NUM_THREADS="2") == [1, 1, 1]
