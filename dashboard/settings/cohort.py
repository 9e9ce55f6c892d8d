"""The settings of the Cohort tab."""

import param

_FAMILIES = {
    "All": "all",
    "VCG (46)": "vcg",
    "RQA of the loop (6)": "rqa",
    "Rhythm": "rhythm",
    "Median beat": "beat",
    "Multiscale RQA (60)": "multiscale",
}


class CohortSettings(param.Parameterized):
    view = param.Selector(
        label="View",
        objects={
            "Overview": "overview",
            "Differences": "differences",
            "Median beats": "beats",
            "Classifier": "classifier",
            "Learning curves": "learning",
            "This record": "record",
        },
        doc="The step of the study that is shown.",
    )
    bundled = param.Selector(
        label="Cohort",
        objects={"PTB-XL, real patients": "ptbxl", "Simulated patients": "simulated"},
        doc="Which of the two tables that come with Heartloop is studied, until you bring one.",
    )
    positive = param.String(
        "", label="Positive group", doc="The label to detect; by default, infarction."
    )
    negative = param.String(
        "", label="Negative group", doc="The label to tell it from; by default, healthy."
    )
    shuffle = param.Boolean(
        False,
        label="Shuffle the labels",
        doc="Swap labels among the patients at random, to see what chance alone gives.",
    )
    features = param.Selector(
        label="Features",
        objects=_FAMILIES,
        doc="The features that the components and the tests take.",
    )
    x_component = param.Integer(
        1, bounds=(1, 6), label="Across (PC)", doc="The component on the horizontal axis."
    )
    y_component = param.Integer(
        2, bounds=(1, 6), label="Up (PC)", doc="The component on the vertical axis."
    )
    unit = param.Selector(
        label="Count each",
        objects={"Patient": "patient", "Record": "record"},
        doc="Average each patient's records, or count them all as Yang (2009) does.",
    )
    feature = param.String(
        "", label="Feature", doc="The feature whose histograms show; by default, the first ranked."
    )
    model = param.Selector(
        label="Model",
        objects={
            "Ridge logistic regression": "logistic",
            "PCA and linear discriminant": "lda",
            "PCA and RBF network": "rbf",
            "Pruned CART": "cart",
            "Boosted trees": "boosted",
        },
        doc="Our default, Yang's (2009) three models, or the most accurate and slowest.",
    )
    model_features = param.Selector(
        label="Model's features",
        objects={"The model's own": "auto", **_FAMILIES},
        doc="By default RQA for chapter VII's models, the VCG for CART, and otherwise all.",
    )
    by_record = param.Boolean(
        False,
        label="Also split by record",
        doc="Show Yang's (2009) split too, which puts a patient on both sides.",
    )
    folds = param.Integer(
        10,
        bounds=(2, 50),
        label="Folds",
        doc="How many parts the patients are dealt into; at most the smaller group's number.",
    )
    repeats = param.Integer(
        10,
        bounds=(2, 1000),
        label="Repeats",
        doc="How many random splits each size gets; Yang (2009) made 100.",
    )
    seed = param.Integer(
        0, bounds=(0, 2**31 - 1), label="Seed", doc="Another seed deals the patients differently."
    )
