"""The docstrings, their examples, the manual's worked examples, and the pages made from code."""

import ast
import doctest
import inspect
import re

import numpy as np
import pytest

import heartloop
from dashboard.sharing.references import cited_in
from docs import generate

NODES = {name: generate.definition(name) for name in heartloop.__all__}
DOCS = {name: ast.get_docstring(node) for name, node in NODES.items()}
CALLED = [
    name
    for name, node in NODES.items()
    if isinstance(node, ast.FunctionDef) or name.endswith("Settings") or "Parameters" in DOCS[name]
]
WORKED = [page for page in sorted(generate.DOCS.glob("*.md")) if generate.worked_example(page)]


@pytest.mark.parametrize("file", generate.PAGES)
def test_a_generated_page_is_current(file):
    is_current = (generate.DOCS / file).read_text(encoding="utf-8") == generate.PAGES[file]()
    assert is_current, f"docs/{file} is stale. Run: {generate.COMMAND}"


@pytest.mark.parametrize("name", CALLED)
def test_a_docstring_names_each_parameter_and_the_result(name):
    parts = generate.sections(DOCS[name])
    listed = generate.entries(parts.get("Parameters", ""))
    names = {each.strip("* ") for key, words in listed if words for each in key.split(",")}
    assert names == set(inspect.signature(getattr(heartloop, name)).parameters)
    assert "Returns" in parts or isinstance(NODES[name], ast.ClassDef)
    assert ">>>" in parts.get("Examples", "")


@pytest.mark.parametrize("name", [name for name in DOCS if ">>>" in DOCS[name]])
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"heartloop": heartloop, "np": np}
    test = doctest.DocTestParser().get_doctest(DOCS[name], names, name, None, 0)
    assert doctest.DocTestRunner(verbose=False).run(test).failed == 0


@pytest.mark.parametrize("page", WORKED, ids=lambda page: page.name)
def test_a_worked_example_prints_what_its_comments_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code, saved = generate.worked_example(page), []
    monkeypatch.setattr(heartloop, "save_figure", lambda result, path, **_: saved.append(path))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*\)  # (.*)", code, re.M)
    assert saved == [f"{page.stem}.png"]


def test_a_citation_finds_its_reference_and_no_other():
    assert [each[:12] for each in cited_in("Yang's (2009) rules, on PTB-XL")] == [
        "Wagner P, St",
        "Yang H (2009",
    ]
    assert [each[:7] for each in cited_in("Kraemer and\n Marwan (2019)")] == ["Kraemer"]


def test_no_text_leaves_the_dissertation_unnamed():
    folders = [generate.DOCS.parent / name for name in ("engine", "dashboard", "docs")]
    paths = [
        path for folder in folders for kind in ("py", "md") for path in folder.rglob(f"*.{kind}")
    ]
    unnamed = re.compile(r"\bthe\s+dissertation", re.I)
    assert [path.name for path in paths if unnamed.search(path.read_text(encoding="utf-8"))] == []
