"""The choices on which RQA tools differ, and each tool's answers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Convention:
    label: str
    strict: bool = False
    """Whether a distance must be below the radius, not merely within it."""
    float32_input: bool = False
    theiler: int = 1
    """The Theiler window unless the user sets one. A cross plot has none by default."""
    window_everywhere: bool = False
    """Whether the Theiler window is also left out of RR and of vertical lines."""
    identity_in_lmax: bool = True
    """Whether the line of identity can be the longest line, when the window is 0."""
    white_lines_at_border: bool = False
    """Whether a gap that reaches the plot's border counts as a recurrence time."""
    trend_margin: int = 0
    """The outermost diagonals that TREND leaves out."""


CONVENTIONS = {
    "heartloop": Convention("Heartloop"),
    "pyunicorn": Convention(
        "pyunicorn", strict=True, float32_input=True, white_lines_at_border=True
    ),
    "pyrqa": Convention("PyRQA", strict=True, float32_input=True, white_lines_at_border=True),
    "accrqa": Convention("AccRQA", theiler=0, identity_in_lmax=False),
    "julia": Convention("RecurrenceAnalysis.jl", window_everywhere=True, trend_margin=10),
}
