"""Our own CSS and JavaScript, as the page includes them."""

import json
from functools import cache
from pathlib import Path

_HERE = Path(__file__).parent
# A wheel carries the folder inside the package; a checkout has it at the top.
STATIC = _HERE / "static" if (_HERE / "static").is_dir() else _HERE.parent / "static"


def _joined(*patterns: str) -> str:
    paths = [path for pattern in patterns for path in sorted(STATIC.glob(pattern))]
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


@cache
def page_css() -> str:
    return _joined("page.css")


@cache
def page_js() -> str:
    """The `heartloop` object and every component. Inlined, so that no route has to serve it."""
    styles = json.dumps(_joined("components/*.css"))
    return f"{_joined('page.js')}\nheartloop.useStyles({styles});\n{_joined('components/*.js')}"
