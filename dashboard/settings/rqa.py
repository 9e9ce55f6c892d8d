"""The RQA tab's own settings. Those of the plot are in `dashboard.settings.recurrence`."""

import param

from engine.recurrence.measures import MEASURES
from engine.recurrence.surrogates import METHODS

_MEASURES = {label: key for key, (label, _) in MEASURES.items()}


class RqaSettings(param.Parameterized):
    view = param.Selector(
        label="View",
        objects={
            "Measures": "measures",
            "Along the record": "windows",
            "Radius sweep": "sweep",
            "Surrogate test": "surrogates",
            "Profile and network": "structure",
            "Side by side": "compare",
        },
        doc="The window's measures, in time, against the radius or surrogates, or beside others.",
    )
    compared = param.Selector(
        label="Compare",
        objects={"Six rhythms": "rhythms", "Pinned": "pinned"},
        doc="The rhythms of Iwaniec and Iwaniec, or the windows that you have pinned.",
    )
    label = param.String("", label="Label", doc="Your name for the window that you pin next.")
    step_s = param.Number(
        None,
        bounds=(0.001, None),
        label="Step (s)",
        doc="From one window's start to the next; leave it empty to lay them end to end.",
    )
    measure = param.Selector(
        default="det", label="Measure", objects=_MEASURES, doc="The measure that is plotted."
    )
    second_measure = param.Selector(
        default="entr", label="And", objects=_MEASURES, doc="The measure plotted beneath it."
    )
    radii = param.Integer(
        50, bounds=(2, 200), label="Radii", doc="How many radii, evenly spaced in their logarithm."
    )
    surrogates = param.Selector(
        default="iaaft",
        label="Surrogates",
        objects={label: key for key, label in METHODS.items()},
        doc="Shuffling keeps the values, phase randomisation the spectrum, and IAAFT both.",
    )
    count = param.Integer(
        39,
        bounds=(1, 9999),
        label="How many",
        doc="The smallest p-value is 2 / (this + 1), so 39 is the fewest that can reach 0.05.",
    )
    seed = param.Integer(
        0, bounds=(0, 2**31 - 1), label="Seed", doc="The same seed gives the same surrogates."
    )
