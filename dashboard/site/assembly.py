"""Put the site together."""

import gzip
import json
import os
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dashboard.assets import NO_SCRIPTS, STATIC, modules, page_head
from dashboard.site.cache import digest
from dashboard.site.cases import pack_cases
from dashboard.site.course import course_contents, pack_records
from dashboard.site.image import Python
from dashboard.site.output import Files, check_folder, write_site
from dashboard.site.packs import Packs, index
from dashboard.site.program import Program, prepare_program
from dashboard.site.runtime import fetch_runtime, read_lock

_TEMPLATES = STATIC / "site"
_PASSED_ON = ("HEARTLOOP_PHYSIONET_URL",)
_BOKEH_SCRIPTS = ("bokeh", "bokeh-widgets", "bokeh-tables")


class _Assets(dict[str, bytes | Path]):
    """The files under assets/. Each name changes with its content, so it can be cached for ever."""

    def add(self, name: str, content: bytes | Path) -> str:
        stem, _, suffix = name.rpartition(".")
        self[unique := f"{stem}.{digest(content)}.{suffix}"] = content
        return unique

    def add_zipped(self, stem: str, content: bytes) -> str:
        # Not ".gz", which some hosts would have the browser unzip on its own.
        return self.add(f"{stem}.bin", gzip.compress(content, 6, mtime=0))

    def add_folder(self, stem: str, files: Mapping[str, Path]) -> str:
        folder = f"{stem}.{digest(*files.values())}"
        self.update({f"{folder}/{name}": path for name, path in files.items()})
        return folder

    def add_packs(self, *layers: Packs) -> list[str]:
        files = {name: packs.folder / name for packs in layers for name in packs.names}
        self.update(files)
        return list(files)

    def size(self, name: str) -> int:
        content = self[name]
        return content.stat().st_size if isinstance(content, Path) else len(content)


def build_site(
    out: Path,
    runtime: str = "cdn",
    records: Sequence[Path] = (),
    lessons: Sequence[Path] = (),
    cases: Sequence[Path] | None = None,
) -> None:
    """Write the static site to `out`. `runtime` is "cdn", "registry" or a folder with Pyodide.

    `cases` are folders that hold the cases' records. An empty list fetches them from PhysioNet.
    """
    check_folder(out)
    with tempfile.TemporaryDirectory() as scratch:
        # The user's own files come first, so that a fault in them shows before the slow steps.
        record_packs, places = pack_records(records, Path(scratch))
        case_keys = [] if cases is None else pack_cases(cases, record_packs)
        course = course_contents(places, lessons, case_keys)
        lock = read_lock()
        python = Python.prepare(fetch_runtime(runtime, lock), lock)
        program = prepare_program(python, course)

        assets = _Assets()
        on_demand = assets.add_packs(record_packs)
        site = _add_python(assets, python, program, record_packs)
        site |= _add_page(assets, python.packages)
        write_site(out, _with_entrances(assets, site, program, on_demand))


def _add_python(
    assets: _Assets, python: Python, program: Program, records: Packs
) -> dict[str, Any]:
    """Add what the worker fetches. Returns the names as worker.js wants them."""
    # Hosts know .js better than .mjs, and browsers refuse a module of unknown type.
    names = "pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm"
    runtime = {name.replace(".mjs", ".js"): python.runtime / name for name in names}
    image = assets.add("image.bin", program.folder / "image.bin")
    tree = index(python.packs, program.packs, records)
    files = assets.add_zipped("index", json.dumps(tree, separators=(",", ":")).encode())
    libraries = {
        place: assets.add_zipped("linked", path.read_bytes())
        for place, path in python.libraries.items()
    }
    assets.add_packs(python.packs)
    own_packs = [name for name in assets.add_packs(program.packs) if name.startswith("heartloop.")]
    return {
        "plan": python.plan,
        "runtime": assets.add_folder("pyodide", runtime),
        "image": image,
        "imageBytes": assets.size(image),
        "opening": program.opening and assets.add_zipped("opening", program.opening),
        "index": files,
        "libraries": libraries,
        "ownPacks": own_packs,
        "startBytes": sum(map(assets.size, [image, files, *libraries.values()])),
        "environment": {name: os.environ[name] for name in _PASSED_ON if name in os.environ},
    }


def _add_page(assets: _Assets, packages: Path) -> dict[str, Any]:
    """Add the page's scripts and styles. Returns the names as loader.js wants them."""
    dist = packages / "panel" / "dist"
    version = json.loads((packages / "panel" / "package.json").read_text())["version"]
    for sheet in (*dist.glob("css/*.css"), *dist.glob("bundled/theme/*.css")):
        assets[f"panel/{version}/dist/{sheet.relative_to(dist).as_posix()}"] = sheet
    scripts = [
        *(packages / f"bokeh/server/static/js/{name}.min.js" for name in _BOKEH_SCRIPTS),
        dist / "panel.min.js",
    ]
    code = modules("main.js", "site/company.js", "site/loader.js", "site/worker.js")
    return {
        "code": assets.add_folder("code", {name: STATIC / name for name in code}),
        "modules": modules("main.js", at_start=True),
        "scripts": [assets.add(script.name, script) for script in scripts],
    }


def _with_entrances(
    assets: _Assets, site: dict[str, Any], program: Program, on_demand: list[str]
) -> Files:
    """The whole site: the assets, and the few files whose names never change."""
    inlined = {
        "page_head": page_head(),
        "no_scripts": NO_SCRIPTS,
        "start_css": _template("start.css"),
        "poster_js": _template("poster.js"),
        "poster": (program.folder / "poster.json").read_text(),
        "site": json.dumps(site).replace("<", "\\u003c"),
    }
    fixed: dict[str, bytes | Path] = {
        "embed.js": STATIC / "embed.js",
        "course.html": _TEMPLATES / "course.html",
        **{f"previews/{path.name}": path for path in sorted(program.folder.glob("previews/*"))},
    }
    build = digest(*sorted(assets), *inlined.values(), *fixed.values(), _template("index.html"))
    files = {f"assets/{name}": assets[name] for name in assets} | fixed
    files["index.html"] = _filled("index.html", build=build, **inlined)
    records = [f"assets/{name}" for name in on_demand]
    offline = {"build": build, "always": sorted(set(files) - set(records)), "onDemand": records}
    # It fills a string there, so that the template is JavaScript as it stands.
    files["sw.js"] = _filled("sw.js", offline=json.dumps(json.dumps(offline))[1:-1])
    return files


def _template(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


def _filled(name: str, **values: str) -> bytes:
    return re.sub(r"\{\{(\w+)\}\}", lambda place: values[place[1]], _template(name)).encode()
