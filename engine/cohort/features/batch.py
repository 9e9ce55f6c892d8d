"""From folders of records to a feature table on disk."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from engine.cohort.features.journal import open_journal
from engine.cohort.features.labels import Labels
from engine.cohort.features.runners import Outcomes, core_count, in_turn, on_cluster, on_cores
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.tasks import Outcome, Task, list_tasks, measure
from engine.errors import InputError
from engine.record.edits_file import SUFFIX as EDITS_SUFFIX
from engine.results import AnalysisResult
from engine.steps import Steps, finish

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


@dataclass(frozen=True)
class FeatureRun(AnalysisResult):
    """How many `rows` the table has, how many were `resumed`, and the error of each `failed`."""

    rows: int
    resumed: int
    failed: dict[str, str]
    notices: tuple[str, ...]


def build_feature_table(
    paths: Paths,
    out: str | os.PathLike[str],
    settings: FeatureSettings | None = None,
    *,
    labels: str | os.PathLike[str] | None = None,
    label_by_folder: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> FeatureRun:
    """Write `record_features` of every record in some files, folders and zips to the CSV `out`.

    Patients and labels come from a database's own files (PTB, PTB-XL, CinC 2017 and 2020), from a
    `labels` file, or from the folders' names. `NAME.edits.json` beside a record corrects its beats.
    A bad record is skipped, and listed in the result's `failed`.

    A run that was stopped resumes, and `out` appears only once it is whole.

    Parameters
    ----------
    paths
        Files, folders and zips.
    out
        The CSV file to write or resume.
    settings
        A `FeatureSettings` (default: its defaults).
    labels
        A table of each record's patient and label.
    label_by_folder
        Take each record's label from its folder's name.
    workers
        Processes that share the work, or None for one on each core. With more than one, a script
        needs Python's `if __name__ == "__main__":` guard.
    scheduler
        A Dask scheduler's address.
    overwrite
        Start afresh. Without it, an `out` begun with other settings is refused.

    Returns
    -------
    FeatureRun
        How many rows were written, and which records failed and why.

    Examples
    --------
    >>> files = heartloop.write(heartloop.read("sample:ecg12"), "ecg.edf")
    >>> heartloop.build_feature_table(files, "features.csv").rows
    1
    """
    steps = table_steps(
        paths,
        Path(out),
        settings or FeatureSettings(),
        labels=labels,
        label_by_folder=label_by_folder,
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
    )
    return finish(steps)


def table_steps(
    paths: Paths,
    out: Path,
    settings: FeatureSettings,
    *,
    labels: str | os.PathLike[str] | None,
    label_by_folder: bool,
    workers: int | None,
    scheduler: str | None,
    overwrite: bool,
    edits: str | None = None,
    on_outcome: Callable[[Outcome], None] = lambda outcome: None,
    tell: Callable[[str], None] = lambda notice: None,
) -> Steps[FeatureRun]:
    roots = [
        os.fspath(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)
    ]
    if workers is not None and workers < 1:
        raise InputError(f"workers must be 1 or more, not {workers}")
    if not out.name or out.is_dir():
        raise InputError(f"{out} is a folder; name the table's file")
    given = None if labels is None else Labels(labels)
    own = [out, *([] if labels is None else [Path(labels)])]
    tasks = list_tasks(roots, given, by_folder=label_by_folder, without=own)
    if not tasks:
        raise InputError(f"there are no records in {', '.join(roots)}")
    if edits is not None:
        if len(tasks) > 1:
            raise InputError(
                f"--edits is for one record, and there are {len(tasks)}. Put each record's edits "
                f"beside it, as NAME{EDITS_SUFFIX}"
            )
        tasks = [replace(tasks[0], edits=edits)]
    notices = given.verdict() if given else []
    if unlabelled := sum(not task.label for task in tasks):
        notices.append(f"{unlabelled} of {len(tasks)} records have no label (see --labels)")
    for notice in notices:
        tell(notice)
    failed: dict[str, str] = {}
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with open_journal(out, settings, overwrite=overwrite) as journal:
            held = {task.name for task in tasks if journal.holds(task)}
            todo = [task for task in tasks if task.name not in held or journal.lacks_columns(task)]
            if held:
                tell(f"resuming {out}: {len(held)} of {len(tasks)} records are done")
            if older := sum(task.name in held for task in todo):
                notices.append(
                    f"{older} rows come from an older Heartloop. They keep their values and get "
                    "the new columns; --overwrite measures all rows alike"
                )
                tell(notices[-1])
            with closing(_outcomes(todo, settings, workers, scheduler, tell)) as outcomes:
                for done, outcome in enumerate(outcomes, len(tasks) - len(todo) + 1):
                    if outcome.found is None:
                        failed[outcome.task.name] = outcome.error
                    else:
                        journal.add(outcome)
                    on_outcome(outcome)
                    yield done / len(tasks)
            if len(failed) == len(tasks) and not held:
                first = next(iter(failed.values()))
                raise InputError(f"no record gave features, so {out} was not written ({first})")
            rows = journal.write_table(tasks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror or error}") from error
    return FeatureRun(rows, len(held), failed, tuple(notices))


def _outcomes(
    tasks: list[Task],
    settings: FeatureSettings,
    workers: int | None,
    scheduler: str | None,
    tell: Callable[[str], None],
) -> Outcomes:
    work = partial(measure, settings=settings)
    if scheduler is not None and tasks:
        return on_cluster(work, tasks, scheduler, tell)
    count = min(workers or core_count(), len(tasks))
    return on_cores(work, tasks, count) if count > 1 else in_turn(work, tasks)
