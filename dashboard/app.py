"""`panel serve dashboard/app.py [--args FOLDER...]` runs this once for each visitor."""

import sys
from pathlib import Path

from dashboard.server.page import serve_page
from dashboard.session.library import Library

if __name__.startswith("bokeh_app"):
    serve_page(Library([Path(word).resolve() for word in sys.argv[1:]])).servable(title="Heartloop")
