"""Data flows one way, and the start stays light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import engine

ROOT = Path(__file__).parents[1]
HEAVY = {"scipy", "sklearn", "numba", "wfdb", "pandas", "panel", "bokeh", "holoviews", "param"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def loaded_by(code):
    script = f"{code}\nimport sys\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return {name.split(".")[0] for name in done.stdout.splitlines()[-1].split()}


def test_the_engine_knows_nothing_of_the_interface():
    banned = {"dashboard", "panel", "bokeh", "holoviews", "param"}
    found = [(p, n) for p in (ROOT / "engine").rglob("*.py") for n in imports(p)]
    assert found
    assert not [(path, name) for path, name in found if name.split(".")[0] in banned]


def test_tabs_do_not_import_one_another():
    folder = ROOT / "dashboard" / "tabs"
    for path in folder.rglob("*.py"):
        own = path.relative_to(folder).parts[0].removesuffix(".py")
        used = {n.split(".")[2] for n in imports(path) if n.startswith("dashboard.tabs.")}
        assert used <= {own, "base", "result", "views"}, path


def test_importing_the_engine_loads_numpy_alone():
    assert not loaded_by("import engine") & HEAVY


def test_a_command_does_not_load_the_app():
    code = "from dashboard.cli import main\nassert not main(['rqa', 'sample:sine', '--duration=3'])"
    assert not loaded_by(code) & {"panel", "bokeh", "holoviews", "sklearn"}


def test_the_five_main_tabs_need_neither_scipy_nor_scikit_learn():
    code = """
import sys
sys.modules.update(scipy=None, sklearn=None, numba=None)
from dashboard.shell import TABS, Shell
from dashboard.state import Session
shell = Shell(Session())
shell.connect()
shell.session.open("sample:ecg12")
for key in list(TABS)[:5]:
    shell.session.tab = key
    assert not shell.tab.shown.problem, shell.tab.shown.problem
"""
    assert "holoviews" not in loaded_by(code)


@pytest.mark.parametrize("name", engine.__all__)
def test_every_export_exists_and_is_documented(name):
    assert getattr(engine, name).__doc__
