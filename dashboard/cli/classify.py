"""`heartloop classify`: group statistics, and classifiers scored on unseen patients."""

import argparse
from dataclasses import asdict
from typing import Any

from dashboard.cli.classify_text import render_applied, render_record, render_study
from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_file
from dashboard.cli.options import add_reader_options, answers_from, natural_int, positive_int
from dashboard.cli.output import with_progress
from engine.cohort.classifiers.classifier import (
    NOT_FOR_DIAGNOSIS,
    Classifier,
    pruning_curve,
    train_classifier,
)
from engine.cohort.classifiers.classifier_file import load_classifier
from engine.cohort.classifiers.models import DEFAULT_MODEL, MODELS, model_features
from engine.cohort.classifiers.rules import tree_of
from engine.cohort.classifiers.scores import Performance
from engine.cohort.classifiers.splits import RECORD_WARNING, SPLITS
from engine.cohort.classifiers.subgroups import Breakdown
from engine.cohort.classifiers.validation import (
    DEFAULT_FOLDS,
    DEFAULT_REPEATS,
    learning_steps,
    subgroup_scores,
    validation_steps,
)
from engine.cohort.features.table import PTBXL, SIMULATED, FeatureTable, read_feature_table
from engine.cohort.statistics.beats import group_beats, places_in_beat
from engine.cohort.statistics.components import principal_components
from engine.cohort.statistics.differences import comparison_steps
from engine.cohort.statistics.groups import OTHERS, Groups, choose_groups
from engine.errors import InputError
from engine.reading import read_steps

_COMPONENTS = 6
_REASONS = 5
_TRAINING = (
    "model",
    "save",
    "features",
    "split",
    "positive",
    "negative",
    "learning_curves",
    "median_beats",
    "shuffle_labels",
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", metavar="TABLE", help=f"a feature table, {PTBXL} or {SIMULATED}")
    add("--model", choices=[*MODELS, "all"], help=f"the classifier (default: {DEFAULT_MODEL})")
    add("--positive", metavar="LABEL", help="the group to detect (default: infarction)")
    add("--negative", metavar="LABEL", help=f'the other group, or "{OTHERS}" (default: healthy)')
    add(
        "--features",
        metavar="NAME,...",
        help="all, vcg, rqa, rhythm, beat, multiscale or columns (default: rqa for lda and rbf, "
        "vcg for cart, and otherwise all)",
    )
    add(
        "--split",
        choices=SPLITS,
        help="what a fold keeps whole, and a test counts once (default: patient). record is Yang's "
        "(2009) way, and is shown beside the split by patient",
    )
    add("--folds", type=positive_int, default=DEFAULT_FOLDS, metavar="N", help="default: 10")
    add("--learning-curves", action="store_true", help="train on 10%% to 90%% of the cohort too")
    add(
        "--repeats",
        type=positive_int,
        default=DEFAULT_REPEATS,
        metavar="N",
        help="random splits at each size of a learning curve (default: %(default)s)",
    )
    add("--median-beats", action="store_true", help="show where in the beat the model looks")
    add("--shuffle-labels", action="store_true", help="show what chance alone would score")
    add("--seed", type=natural_int, default=0, metavar="N", help="of all that is random")
    add("--top", type=natural_int, default=15, metavar="N", help="features to print (default: 15)")
    add("--save", metavar="MODEL.json", help="train on the whole table, and save the classifier")
    add("--load", metavar="MODEL.json", help="score the table by a saved classifier")
    add("--record", metavar="FILE", help="apply the classifier to this record, and say why")
    add("--json", action="store_true", help="print one JSON object per input")
    add_reader_options(parser)


def run(args: argparse.Namespace) -> int:
    if min(args.folds, args.repeats) < 2:
        args.usage_error("--folds and --repeats must be 2 or more")
    if args.load and (given := [name for name in _TRAINING if getattr(args, name)]):
        args.usage_error(f"--load trains nothing, so --{given[0].replace('_', '-')} has no use")
    if not args.files and not (args.load and args.record):
        args.usage_error("give a feature table, or --load and --record")
    if args.files and args.load and args.record:
        args.usage_error("--load takes tables or a --record, not both")
    if (args.save or args.record) and (args.model == "all" or len(args.files) > 1):
        args.usage_error("--save and --record take one model and one table")
    if args.save and not args.save.lower().endswith(".json"):
        args.usage_error("the name after --save must end in .json")
    if args.load and args.record:
        args.files = [args.record]
        return each_file(args, lambda _: _verdict(load_classifier(args.load), args), render_record)
    if args.load:
        return each_file(args, lambda file: _apply(read_feature_table(file), args), render_applied)
    return each_file(
        args,
        lambda file: _study(read_feature_table(file), args),
        lambda result: render_study(result, args.top),
    )


def _study(table: FeatureTable, args: argparse.Namespace) -> Result:
    shuffle = args.seed if args.shuffle_labels else None
    groups = choose_groups(table, args.positive, args.negative, shuffle=shuffle)
    models = list(MODELS) if args.model == "all" else [args.model or DEFAULT_MODEL]
    splits = ["record", "patient"] if args.split == "record" else ["patient"]
    scored = [_validated(groups, model, split, args) for model in models for split in splits]
    results = [result for result, _ in scored]
    curves = [result["learning_curve"] for result in results if result["learning_curve"]]
    steps = comparison_steps(groups, args.features or "all", splits[0])
    # Chapter VII's components are those of the six RQA measures.
    of_components = model_features(groups, "lda" if "lda" in models else models[0], args.features)
    components = principal_components(groups, features=of_components)
    trained = {
        model: train_classifier(groups, model, features=args.features, seed=args.seed)
        for model in models
        if model == "cart" or args.save or args.record or args.median_beats
    }
    if args.save:
        try:
            trained[models[0]].save(args.save)
        except OSError as error:
            raise InputError(f"cannot write {args.save}: {error.strerror or error}") from error
    return {
        **results[0],
        **drawing([[found for _, found in scored], *curves]),
        "positive": groups.positive,
        "negative": groups.negative,
        "records": groups.record_counts,
        "patients": groups.patient_counts,
        "warnings": [*table.notices, *groups.warnings, *[RECORD_WARNING] * ("record" in splits)],
        "use": NOT_FOR_DIAGNOSIS,
        "results": results,
        "tree": tree_of(trained["cart"]) if "cart" in trained else None,
        "pruning": pruning_curve(groups, features=args.features, seed=args.seed)
        if "cart" in trained
        else None,
        "verdict": _verdict(trained[models[0]], args) if args.record else None,
        **(_beats(groups, trained[models[0]]) if args.median_beats else {}),
        "statistics": with_progress(steps, "statistics"),
        "pca": {
            "features": components.features,
            "explained": components.explained[:_COMPONENTS],
            "loadings": components.loadings[:_COMPONENTS],
        },
    }


def _beats(groups: Groups, classifier: Classifier) -> Result:
    beats, reliance = group_beats(groups), classifier.reliance(groups.table)
    places = places_in_beat(reliance, beats[1].times_ms)
    return {"median_beats": beats, "reliance": reliance, "places": places}


def _validated(
    groups: Groups, model: str, split: str, args: argparse.Namespace
) -> tuple[Result, Performance]:
    asked, label = (groups, model, args.features, split), f"{model} by {split}"
    found = with_progress(validation_steps(*asked, args.folds, args.seed), label)
    curve = None
    if args.learning_curves:
        curve = with_progress(learning_steps(*asked, args.repeats, args.seed), f"{label}, curve")
    return {
        **_figures(found),
        **_subgroups(subgroup_scores(groups, found)),
        "learning_curve": curve,
    }, found


def _apply(table: FeatureTable, args: argparse.Namespace) -> Result:
    classifier = load_classifier(args.load)
    found = classifier.score(table)
    predictions = []
    for record, values in zip(table.records, table.values.tolist(), strict=True):
        try:
            verdict = asdict(classifier.explain(dict(zip(table.features, values, strict=True))))
        except InputError as error:
            verdict = {"label": None, "score": None, "reasons": (), "warnings": [str(error)]}
        predictions.append({"record": record, **verdict, "reasons": verdict["reasons"][:_REASONS]})
    warnings = [*table.notices, *classifier.doubts(table)]
    if not sum(found.confusion.values()):
        warnings.append(
            f"No record is labelled {classifier.positive} or {classifier.negative}, so the "
            "predictions cannot be checked."
        )
    return {
        **_figures(found),
        **_subgroups(classifier.breakdown(table)),
        "positive": classifier.positive,
        "negative": classifier.negative,
        "warnings": warnings,
        "use": NOT_FOR_DIAGNOSIS,
        "predictions": predictions,
        **drawing(found),
    }


def _verdict(classifier: Classifier, args: argparse.Namespace) -> Result:
    record = with_progress(read_steps(args.record, answers_from(args)), "reading")
    verdict = with_progress(classifier.apply_steps(record), record.name)
    return {"record": args.record, **asdict(verdict), "use": NOT_FOR_DIAGNOSIS}


def _subgroups(found: Breakdown) -> Result:
    return {"subgroups": found.subgroups, "age": found.age}


def _figures(found: Performance) -> dict[str, Any]:
    return {key: value for key, value in asdict(found).items() if key != "scores"}
