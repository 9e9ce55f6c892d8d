"""Heartloop: nonlinear analysis of the heart's signals, for research and teaching.

All that `engine` exports, with `plot`, `save_figure` and `app`. Each name loads on first use.
"""

from importlib import import_module
from typing import Any

import engine

__version__ = "1.0.0"

_OWN = {
    "app": "dashboard.server.notebook",
    "plot": "dashboard.figures.plotting",
    "save_figure": "dashboard.figures.printing",
}
__all__ = sorted([*engine.__all__, *_OWN])


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'heartloop' has no attribute {name!r}")
    return getattr(import_module(_OWN.get(name, "engine")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
