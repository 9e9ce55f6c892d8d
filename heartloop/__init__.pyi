from dashboard.figures.plotting import plot as plot
from dashboard.figures.printing import save_figure as save_figure
from dashboard.server.notebook import app as app
from engine import *  # noqa: F403

__version__: str
