"""`panel serve dashboard/app.py [--args FOLDER... [--no-keep]]` runs this once for each visitor."""

import sys
from pathlib import Path

from dashboard.server.page import serve_page
from dashboard.session.library import Library

if __name__.startswith("bokeh_app"):
    library = Library([Path(word).resolve() for word in sys.argv[1:] if word != "--no-keep"])
    serve_page(library, keep="--no-keep" not in sys.argv).servable(title="Heartloop")
