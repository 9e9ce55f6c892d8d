"""The layout holds, and the start stays light."""

import ast
import inspect
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import engine

ROOT = Path(__file__).parents[1]
HEAVY = {"scipy", "sklearn", "numba", "wfdb", "pandas", "panel", "bokeh", "holoviews", "param"}


def loaded_by(code):
    script = f"{code}\nimport sys\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return {name.split(".")[0] for name in done.stdout.splitlines()[-1].split()}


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
from dashboard.session.state import Session
shell = Shell(Session())
shell.connect()
shell.session.open("sample:ecg12")
for key in list(TABS)[:5]:
    shell.session.tab = key
    assert not shell.tab.shown.problem, shell.tab.shown.problem
"""
    assert "holoviews" not in loaded_by(code)


def test_each_folder_imports_only_what_the_contracts_in_pyproject_allow():
    lint = "from importlinter.cli import lint_imports as lint; exit(lint(no_cache=True))"
    done = subprocess.run([sys.executable, "-c", lint], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("name", engine.__all__)
def test_every_export_exists_and_is_documented(name):
    # From the source, since a dataclass with no docstring is given its signature as one.
    definition = ast.parse(inspect.getsource(getattr(engine, name))).body[0]
    assert ast.get_docstring(definition)


def test_no_module_hides_an_export():
    assert not {path.stem for path in (ROOT / "engine").iterdir()} & set(engine.__all__)


def test_no_two_classes_share_a_name():
    paths = [path for top in ("engine", "dashboard") for path in (ROOT / top).rglob("*.py")]
    nodes = [node for path in paths for node in ast.parse(path.read_bytes()).body]
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
