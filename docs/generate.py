"""Write docs/api.md and docs/references.md from the code.

With --pictures [PAGE...], run pages' worked examples, and keep their figures in docs/pictures/.
"""

import ast
import inspect
import re
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent))

import heartloop  # noqa: E402
from dashboard.sharing import references  # noqa: E402

COMMAND = "python docs/generate.py"
_MADE = f"<!-- Made by `{COMMAND}`. Edit the code, not this page. -->"
_API = """# Python reference

Every name in `heartloop`. [Scripting](scripting.md) is the place to start, and groups them by \
subject. The examples run as tests, after `import heartloop` and `import numpy as np`. Every \
result also has `to_frame()`, and a [figure](figures.md).
"""
_REFERENCES = """# References

To cite Heartloop itself, see [CITATION.cff](../CITATION.cff). Please also cite the methods and \
the data that you used: a [report](sharing.md) ends with its own, and the \
[Python reference](api.md) gives each function's.
"""
_SOURCES = {
    "The five papers": (
        "Heartloop implements these. A missing year or journal is one that is not confirmed.",
        references.METHODS,
    ),
    "Further methods": ("", references.FURTHER),
    "Data": (
        "[Development](development.md#real-records) credits the other databases that the tests, "
        "the benchmarks and training use.",
        references.DATA,
    ),
}
_PICTURE_DPI = 100


def definition(name: str) -> Any:
    return ast.parse(inspect.getsource(getattr(heartloop, name))).body[0]


def sections(docstring: str) -> dict[str, str]:
    """By their headings, with the opening under the empty one."""
    parts = re.split(r"^(\w+)\n-{4,}\n", docstring, flags=re.M)
    return dict(zip(["", *parts[1::2]], map(str.strip, parts[::2]), strict=True))


def entries(section: str) -> list[tuple[str, str]]:
    """The names and descriptions under Parameters or Returns."""
    found = re.findall(r"^(\S.*)((?:\n +.*)*)", section, re.M)
    return [(name, " ".join(words.split())) for name, words in found]


def _call(node: ast.FunctionDef) -> str:
    arguments = ast.parse(ast.unparse(node)).body[0].args  # type: ignore[attr-defined]
    for each in ast.walk(arguments):
        if isinstance(each, ast.arg):
            each.annotation = None
    return f"{node.name}({re.sub(r'^(self|cls),? ?', '', ast.unparse(arguments))})"


def _signature(name: str) -> str:
    """With the defaults' values, where the source names a constant."""
    own = inspect.signature(getattr(heartloop, name))
    plain = [each.replace(annotation=each.empty) for each in own.parameters.values()]
    text = str(own.replace(parameters=plain, return_annotation=own.empty))
    return name + re.sub(r"RQASettings\(.*?\)", "…", text)


def _members(node: ast.ClassDef) -> list[str]:
    names, methods = [], []
    for each in node.body:
        if isinstance(each, ast.AnnAssign):
            names.append(ast.unparse(each.target))
        elif isinstance(each, ast.FunctionDef) and not re.search("^_|_steps$", each.name):
            is_property = any("property" in ast.unparse(mark) for mark in each.decorator_list)
            said = " ".join(sections(ast.get_docstring(each) or "")[""].split())
            if is_property and not said:
                names.append(each.name)
            else:
                called = each.name if is_property else _call(each)
                methods.append(f"- `{called}`" + (f": {said}" if said else ""))
    listed = ", ".join(f"`{name}`" for name in names if name[0] != "_")
    return [f"Attributes: {listed}." if listed else "", "\n".join(methods)]


def _entry(name: str, makers: dict[str, str]) -> str:
    node = definition(name)
    docstring = ast.get_docstring(node) or ""
    parts = sections(docstring)
    blocks = [f"### {name}"]
    if isinstance(node, ast.FunctionDef) or "Parameters" in parts:
        blocks.append(f"```py\n{_signature(name)}\n```")
    blocks.append(parts[""])
    if "Parameters" in parts:
        rows = [(key, words.replace("|", "\\|")) for key, words in entries(parts["Parameters"])]
        table = "".join(f"\n| `{key}` | {words} |" for key, words in rows)
        blocks.append(f"| Parameter | Meaning |\n|---|---|{table}")
    for kind, words in entries(parts.get("Returns", "")):
        shown = f"[`{kind}`](#{kind.lower()})" if kind in heartloop.__all__ else f"`{kind}`"
        blocks.append(f"**Returns** {shown}. {words}")
    if isinstance(node, ast.ClassDef):
        blocks += _members(node)
        if made := [each for each, kind in makers.items() if re.search(rf"\b{name}\b", kind)]:
            blocks.append("From " + ", ".join(f"[`{each}`](#{each})" for each in made) + ".")
    if "Examples" in parts:
        blocks.append(f"```pycon\n{parts['Examples']}\n```")
    module = getattr(heartloop, name).__module__.replace(".", "/")
    cited = references.cited_in(docstring.partition("\nExamples\n")[0])
    blocks.append(f"Source: [{module}.py](../{module}.py)" + "".join(f"\n- {c}" for c in cited))
    return "\n\n".join(filter(None, blocks))


def api_page() -> str:
    nodes = {name: definition(name) for name in sorted(heartloop.__all__, key=str.casefold)}
    makers = {n: ast.unparse(d.returns) for n, d in nodes.items() if getattr(d, "returns", None)}
    blocks = [_MADE, _API]
    for title, names in (("Functions", makers), ("Classes", nodes.keys() - makers)):
        blocks += [f"## {title}", *(_entry(name, makers) for name in nodes if name in names)]
    return "\n\n".join(map(str.strip, blocks)) + "\n"


def references_page() -> str:
    blocks = [_MADE, _REFERENCES]
    for title, (opening, sources) in _SOURCES.items():
        blocks += [f"## {title}", opening, "\n".join(f"- {each}" for each in sources.values())]
    return "\n\n".join(each.strip() for each in blocks if each) + "\n"


PAGES = {"api.md": api_page, "references.md": references_page}


def worked_example(page: Path) -> str | None:
    """The first code on a page that shows a picture of the same name. It saves that picture."""
    text = page.read_text(encoding="utf-8")
    found = re.search(r"```python\n(.*?)```", text, re.S)
    return found[1] if found and f"(pictures/{page.stem}.png)" in text else None


def _draw_pictures(names: list[str]) -> None:
    from PIL import Image

    (DOCS / "pictures").mkdir(exist_ok=True)
    for page in sorted(DOCS.glob("*.md")):
        if (code := worked_example(page)) is None or (names and page.stem not in names):
            continue
        name = f"{page.stem}.png"
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            print(f"{page.name}:")
            exec(code, {})
            with Image.open(name) as large:
                scale = _PICTURE_DPI / large.info["dpi"][0]
                small = large.convert("RGB").resize([round(scale * each) for each in large.size])
        small.quantize(48, Image.Quantize.FASTOCTREE).save(DOCS / "pictures" / name, optimize=True)


if __name__ == "__main__":
    for file, write in PAGES.items():
        (DOCS / file).write_text(write(), encoding="utf-8", newline="\n")
    if sys.argv[1:2] == ["--pictures"]:
        _draw_pictures(sys.argv[2:])
