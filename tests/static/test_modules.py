"""The JavaScript's own tests, under Node, and the Python that hands its modules to a page."""

import subprocess
from pathlib import Path

import pytest

from dashboard import assets
from dashboard.site.node import find_node

NODE_TESTS = sorted(Path(__file__).parent.glob("*.test.mjs"))
# Loaded by name or inlined, where every other file is imported.
STAND_ALONE = {"embed.js", "page/first-theme.js", "page/sandbox.js", "site/poster.js", "site/sw.js"}


@pytest.mark.parametrize("path", NODE_TESTS, ids=lambda path: path.name)
def test_under_node(path):
    done = subprocess.run([find_node(), "--test", path], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_module_reaches_the_page():
    files = {path.relative_to(assets.STATIC).as_posix() for path in assets.STATIC.rglob("*.js")}
    found = assets.modules("main.js", "site/company.js", "site/loader.js", "site/worker.js")
    assert sorted(found) == sorted(files - STAND_ALONE)


def test_each_form_of_import_is_followed(tmp_path, monkeypatch):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/a.js").write_text(
        'import {\n  b,\n} from "../b.js";\nimport "./c.js";\nexport * from "./d.js";\n'
        '// import e from "./e.js";\nexport const suffix = ".js";\n'
    )
    for name in ("b.js", "a/c.js", "a/d.js"):
        (tmp_path / name).touch()
    monkeypatch.setattr(assets, "STATIC", tmp_path)
    assert assets.modules("a/a.js") == ["a/a.js", "a/c.js", "a/d.js", "b.js"]
