"""The settings of the 3D VCG tab."""

import param


class VcgSettings(param.Parameterized):
    source = param.Selector(
        label="Source",
        objects={
            "Best available": "auto",
            "Frank leads": "frank",
            "12 leads, Kors": "kors",
            "12 leads, inverse Dower": "inverse-dower",
            "One lead, by lags": "lag",
        },
        doc="Where X, Y and Z come from; a source that the record lacks gives way to its best.",
    )
    delay_samples = param.Integer(
        None,
        bounds=(1, 10_000),
        label="Delay (samples)",
        doc="The lag between the three coordinates; leave it empty to have it chosen.",
    )
    colour = param.Selector(
        label="Colour by",
        objects={
            "Speed": "speed",
            "Curvature": "curvature",
            "Phase angle": "phase",
            "Octant": "octant",
        },
        doc="What the colour of each point of the loop shows.",
    )
    fixed_scale = param.Boolean(
        False,
        label="Same scale for all records",
        doc="Hold the colour scale fixed, so that colours compare between records.",
    )
    vectors = param.Boolean(
        True,
        label="Q, R and T vectors",
        doc="Draw arrows to the remotest points of the median beat's Q, R and T loops.",
    )
