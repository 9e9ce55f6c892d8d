"""What the memory image holds: the third-party code that every visit needs, imported and warm.

Run as a script, before any of our own code is there. It must keep nothing that belongs to one
visit, such as a JavaScript object, an open file or the time.
"""

import gc
import sys
import types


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
skip_package_census()
draw_a_page()
"".encode("cp437")  # An .npz file's names are in this codec, which would cost a whole pack.
gc.collect()
gc.freeze()
