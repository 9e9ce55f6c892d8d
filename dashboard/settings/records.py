"""How the Records tab draws a record. None of it changes an analysis."""

import param

MIN_GAIN, MAX_GAIN = 1 / 1024, 1024.0


class RecordsSettings(param.Parameterized):
    annotator = param.String(
        default="auto",
        label="Annotations",
        doc="The annotation set shown: an annotator's name, auto or none.",
    )
    second_annotator = param.String(
        default="none", label="Compare with", doc="A second annotation set, under the first."
    )
    find = param.String(
        default="auto", label="Find", doc="The type of annotation that Previous and Next go to."
    )
    marks = param.Boolean(
        default=True, label="Wave marks", doc="Mark the P, QRS and T waves of the chosen lead."
    )
    review = param.Boolean(
        default=False, label="Review", doc="Correct the beats and leave out stretches, by hand."
    )
    gain = param.Number(
        default=1.0,
        bounds=(MIN_GAIN, MAX_GAIN),
        label="Gain",
        doc="How much taller than the fitted scale all leads are drawn.",
    )
    lead_gains = param.Dict(
        default={}, label="Gain by lead", doc="A further factor for single leads, by name."
    )
    hidden_leads = param.List(
        default=[], item_type=str, label="Hidden leads", doc="The leads left out, by name."
    )
    columns = param.Selector(
        default="auto",
        objects={"Auto": "auto", "1": "1", "2": "2", "3": "3"},
        label="Columns",
        doc="How many columns the leads are set in; all show the same window.",
    )
