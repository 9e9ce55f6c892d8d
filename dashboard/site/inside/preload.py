"""What the memory image holds: the third-party code that every visit needs, imported and warm.

Run as a script, before any of our own code is there. It must keep nothing that belongs to one
visit, such as a JavaScript object, an open file or the time.
"""

import gc
import sys
import types
from importlib import import_module
from importlib.util import find_spec, resolve_name
from typing import Any, NamedTuple


class Export(NamedTuple):
    module: str
    name: str


class LazyPackage(types.ModuleType):
    """A package whose `__init__` only gathers names. Each is imported on first use."""

    def __init__(self, name: str) -> None:
        def note(module: str, _: object, __: object, names: list[str], level: int) -> object:
            source = resolve_name("." * level + module, name)
            return types.SimpleNamespace(**{each: Export(source, each) for each in names})

        super().__init__(name)
        spec: Any = find_spec(name)
        found: dict[str, Any] = {}
        exec(spec.loader.get_code(name), {"__builtins__": {"__import__": note}}, found)
        exports = {key: value for key, value in found.items() if isinstance(value, Export)}
        vars(self).update(
            {key: value for key, value in found.items() if key not in exports},
            __spec__=spec,
            __package__=name,
            __file__=spec.origin,
            __path__=spec.submodule_search_locations,
            _exports={key: value for key, value in exports.items() if value.module != name},
        )

    def __getattr__(self, name: str) -> Any:
        if export := self._exports.get(name):
            value = getattr(import_module(export.module), export.name)
        elif name.isidentifier() and find_spec(f"{self.__name__}.{name}"):
            value = import_module(f"{self.__name__}.{name}")
        else:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return vars(self).setdefault(name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the module panel.config must not hide the object of that name.
        if not (name in self._exports and isinstance(value, types.ModuleType)):
            super().__setattr__(name, value)


def leave_out_what_panel_only_offers() -> None:
    """The app uses none of its widgets, templates or chat, and few of its panes and layouts."""
    for name in ("panel", "panel.layout", "panel.pane", "panel.theme", "panel.widgets"):
        sys.modules[name] = LazyPackage(name)
    import_module("panel.io")  # Panel's modules import each other, and must be entered here.


def stand_in_for_panels_loader() -> None:
    """Panel's own imports pandas and holds JavaScript objects. bridge.py does its work."""
    module = types.ModuleType("panel.io.pyodide")
    vars(module).update(serve=None, _link_docs=None, _IN_WORKER=True, _IN_PYSCRIPT_WORKER=False)
    sys.modules[module.__name__] = module


def skip_package_census() -> None:
    """Pyodide would read every package's metadata at each start, for an installer we do not use."""
    vars(sys.modules["pyodide._package_loader"])["init_loaded_packages"] = lambda: None


def draw_a_page() -> None:
    """Bokeh and Panel import and cache much on first use."""
    import numpy as np
    import numpy.fft
    import panel as pn
    from bokeh.core.json_encoder import serialize_json
    from bokeh.document import Document
    from bokeh.plotting import figure

    plot = figure()
    plot.line(np.arange(3.0), np.arange(3.0), legend_label="line")
    plot.image([np.eye(2)], 0, 0, 1, 1)
    document = Document()
    page = pn.Column(pn.Row(pn.pane.Bokeh(plot)))
    document.add_root(root := page.get_root(document))
    serialize_json(document.to_json())
    page._cleanup(root)
    pn.state._views.clear()


stand_in_for_panels_loader()
leave_out_what_panel_only_offers()
skip_package_census()
draw_a_page()
"".encode("cp437")  # An .npz file's names are in this codec, which would cost a whole pack.
gc.collect()
gc.freeze()
