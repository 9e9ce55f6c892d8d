"""What `heartloop classify` prints for people."""

import math
import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

from dashboard.cli.inputs import Result
from dashboard.cli.output import table
from dashboard.values import show, with_interval
from engine.cohort.classifiers.published import CURVES, TREE
from engine.cohort.classifiers.rules import outline
from engine.cohort.classifiers.validation import LearningCurve
from engine.cohort.features.tasks import one_line
from engine.cohort.statistics.differences import GroupDifference, pp_against_rr

_RATES = ("sensitivity", "specificity", "auc")
_LOADINGS = 6


def render_study(result: Result, top: int) -> str:
    sides = ("positive", "negative")
    labels = [result[side] for side in sides]
    cohort = zip(sides, labels, result["patients"], result["records"], strict=True)
    parts = [table(cohort, ["group", "label", "patients", "records"])]
    if top:
        shown = result["statistics"][:top]
        title = f"The {len(shown)} of {len(result['statistics'])} features that differ most"
        parts.append(f"{title}, counting each {result['split']} once\n{_differences(shown)}")
    parts.append(f"Principal components\n{_components(result['pca'])}")
    if pairs := pp_against_rr(result["statistics"]) if top else {}:
        rows = [(key, show(pp, 2), show(rr, 2)) for key, (pp, rr) in pairs.items()]
        parts.append(f"Mann-Whitney p by tachogram\n{table(rows[:top], ['', 'P-P', 'R-R'])}")
    if "places" in result:
        parts.append(f"Where in the beat {result['model']} looks\n{_places(result, top)}")
    if result["tree"]:
        lines = "\n".join(f"  {line}" for line in map(_printable, outline(result["tree"])))
        parts.append(f"Pruned tree [positive : negative records]\n{lines}\n{_wrapped([TREE])}")
    parts += [
        _curve(each["learning_curve"]) for each in result["results"] if each["learning_curve"]
    ]
    parts += [text for each in result["results"] if (text := _subgroups(each))]
    parts.append(f"Cross-validated, with 95% intervals\n{_scores(result['results'])}")
    parts.append(_cautions(result))
    if verdict := result["verdict"]:
        parts.append(f"{one_line(verdict['record'])}\n{render_record(verdict)}")
    return "\n\n".join(parts)


def render_record(result: Result) -> str:
    said = table([("resembles", result["label"]), ("score", show(result["score"], 3))])
    reasons = [
        (why["feature"], show(why["value"], 4), show(why["mean"], 4), f"{why['adds']:+.3f}")
        for why in result["reasons"][:10]
    ]
    header = ["feature", "value", "training mean", "adds"]
    return "\n\n".join([said, table(reasons, header), _cautions(result)])


def render_applied(result: Result) -> str:
    rows = [
        (
            each["record"],
            each["label"],
            show(each["score"], 3),
            ", ".join(f"{why['feature']} {why['adds']:+.2f}" for why in each["reasons"][:3]),
            " ".join(each["warnings"]),
        )
        for each in result["predictions"]
    ]
    predictions = table(rows, ["record", "resembles", "score", "chief reasons", ""])
    scores = f"Against the table's labels, with 95% intervals\n{_scores([result])}"
    return "\n\n".join(filter(None, [predictions, _subgroups(result), scores, _cautions(result)]))


def _differences(found: Sequence[GroupDifference]) -> str:
    rows = [
        (
            each.feature,
            *(f"{show(m, 3)} ({show(sd, 2)})" for m, sd in zip(each.mean, each.sd, strict=True)),
            *(show(value, 2) for value in (each.ks_d, each.ks_p, each.ks_q, each.mw_p, each.mw_q)),
        )
        for each in found
    ]
    tests = ["KS D", "KS p", "KS q", "MW p", "MW q"]
    return table(rows, ["feature", "positive (SD)", "negative (SD)", *tests])


def _places(result: Result, top: int) -> str:
    rows = [
        (
            place.lead,
            f"{place.time_ms:.0f}",
            f"{place.share:.1%}",
            *(f"{e.quartiles_mv[place.lead][1, place.point]:.3f}" for e in result["median_beats"]),
        )
        for place in result["places"][:top]
        if all(place.lead in each.quartiles_mv for each in result["median_beats"])
    ]
    return table(rows, ["lead", "ms from QRS onset", "share", "positive (mV)", "negative (mV)"])


def _components(pca: Result) -> str:
    loadings = pca["loadings"]
    chief = np.argsort(-np.abs(loadings[:2]).max(axis=0), kind="stable")[:_LOADINGS]
    rows = [["variance", *(f"{share:5.1%}" for share in pca["explained"])]]
    rows += [[pca["features"][i], *(f"{value:+.2f}" for value in loadings[:, i])] for i in chief]
    return table(rows, ["", *(f"PC{number}" for number in range(1, len(loadings) + 1))])


def _scores(results: Iterable[Result]) -> str:
    rows = [
        (
            each["model"],
            each["split"],
            *(with_interval(each[key], each[f"{key}_interval"]) for key in _RATES),
            *each["confusion"].values(),
        )
        for each in results
    ]
    return table(rows, ["model", "split", *_RATES, "TP", "FN", "FP", "TN"])


def _subgroups(result: Result) -> str:
    """By record the figures flatter, so they are not broken down."""
    if not result["subgroups"] or result["split"] == "record":
        return ""
    rows = [
        (
            f"{each.trait}: {each.value}",
            *each.records,
            *(with_interval(getattr(each, k), getattr(each, f"{k}_interval")) for k in _RATES),
        )
        for each in result["subgroups"]
    ]
    found = table(rows, ["", "positive", "negative", *_RATES])
    age = [_wrapped([str(result["age"])])] if result["age"] else []
    return "\n".join([f"{result['model']} by infarct site, age and sex", found, *age])


def _curve(curve: LearningCurve) -> str:
    paper = CURVES.get(curve.model)
    rows = []
    for i, share in enumerate(curve.share.tolist()):
        at = paper.share.index(share) if paper and share in paper.share else None
        rows.append(
            (
                f"{share:.0%}",
                f"{_rate(curve.sensitivity[i])} ({_rate(curve.sensitivity_sd[i])})",
                f"{_rate(curve.specificity[i])} ({_rate(curve.specificity_sd[i])})",
                f"{curve.training_sensitivity[i]:.2f} / {curve.training_specificity[i]:.2f}",
                f"{paper.sensitivity[at]:.2f} / {paper.specificity[at]:.2f}"
                if paper and at is not None
                else "",
            )
        )
    header = ["trained on", "sensitivity (SD)", "specificity (SD)", "in training"]
    header.append(f"Yang (2009), {paper.table}" if paper else "")
    return f"Learning curve of {curve.model}, split by {curve.split}\n{table(rows, header)}"


def _rate(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:.2f}"


def _cautions(result: Result) -> str:
    return _wrapped([*(f"Warning: {each}" for each in result["warnings"]), result["use"]])


def _wrapped(paragraphs: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(one_line(each), 96, initial_indent="  ", subsequent_indent="  ")
        for each in paragraphs
    )


def _printable(line: str) -> str:
    return "".join(c if c.isprintable() else " " for c in line)
