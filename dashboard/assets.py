"""Our own CSS and JavaScript, as the page includes them."""

import json
import posixpath
import re
from base64 import b64encode
from functools import cache
from pathlib import Path
from urllib.parse import quote

_HERE = Path(__file__).parent
# A wheel carries the folder inside the package; a checkout has it at the top.
STATIC = _HERE / "static" if (_HERE / "static").is_dir() else _HERE.parent / "static"

_IMPORT = re.compile(r'^((?:import|export) (?:[^";]+ from )?")(\.[^"]+)(?=";$)', re.MULTILINE)
_LATER = re.compile(r'(await import\(")(\.[^"]+)(?="\))')


def _read(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _resolved(importer: str, specifier: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(importer), specifier))


def modules(*entries: str, at_start: bool = False) -> list[str]:
    """These modules and all that they import, or import `at_start`, by their paths in static/."""
    found = list(entries)
    for name in found:
        forms = (_IMPORT,) if at_start else (_IMPORT, _LATER)
        matches = (match for form in forms for match in form.finditer(_read(name)))
        imported = {_resolved(name, match[2]) for match in matches}
        found += sorted(imported - set(found))
    return found


@cache
def page_head() -> str:
    """What the page's head holds in both builds: the icon, the styles and the first theme."""
    sheets = [path.relative_to(STATIC) for path in sorted(STATIC.glob("*/*.css"))]
    own = [path.as_posix() for path in sheets if path.parts[0] not in ("page", "shared", "site")]
    component_css = "".join(map(_read, ["shared/base.css", *own]))
    return f"""<link rel="icon" href="data:image/svg+xml,{quote(_read("icon.svg").strip())}">
<style>{_read("page/page.css")}</style>
<style id="component-css" media="not all">{component_css}</style>
<script>{_read("page/first-theme.js")}{_read("page/sandbox.js")}</script>"""


NO_SCRIPTS = """<noscript><p class="barred">Heartloop needs JavaScript. If this is a frame, its
sandbox attribute lacks the flag allow-scripts.</p></noscript>"""


@cache
def inline_modules() -> str:
    """Tags that run main.js from an import map, which holds each module's own text.

    So a server needs no route for them, whatever its prefix or login, and the page no request.
    """
    imports = {f"heartloop/{name}": _data_url(name) for name in modules("main.js")}
    return f"""<script type="importmap">{json.dumps({"imports": imports})}</script>
<script type="module">import "heartloop/main.js";</script>"""


def _data_url(name: str) -> str:
    # Nothing is relative to a data URL, so its imports go by their names in the map.
    text = _read(name)
    for form in (_IMPORT, _LATER):
        text = form.sub(lambda match: f"{match[1]}heartloop/{_resolved(name, match[2])}", text)
    text += f"//# sourceURL=heartloop/{name}"
    return f"data:text/javascript;base64,{b64encode(text.encode()).decode()}"
