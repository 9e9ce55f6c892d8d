"""From folders of records to a feature table on disk."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from engine.cohort.features.journal import open_journal
from engine.cohort.features.labels import Labels
from engine.cohort.features.runners import Outcomes, core_count, in_turn, on_cluster, on_cores
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.tasks import Outcome, Task, list_tasks, measure
from engine.errors import InputError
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

    Patients and labels come from PTB's folders and headers, from a `labels` file, or from the
    folders' names. A bad record is skipped, and listed in the result's `failed`.

    A run that was stopped resumes, and `out` appears only once it is whole. An `out` begun with
    other settings is refused, unless `overwrite`.

    `workers` processes share the work (None: one for each core), in which case a script needs
    Python's `if __name__ == "__main__":` guard. `scheduler` is a Dask scheduler's address.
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
    notices = given.verdict() if given else []
    if unlabelled := sum(not task.label for task in tasks):
        notices.append(f"{unlabelled} of {len(tasks)} records have no label (see --labels)")
    for notice in notices:
        tell(notice)
    failed: dict[str, str] = {}
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with open_journal(out, settings, overwrite=overwrite) as journal:
            todo = [task for task in tasks if not journal.holds(task)]
            if resumed := len(tasks) - len(todo):
                tell(f"resuming {out}: {resumed} of {len(tasks)} records are done")
            with closing(_outcomes(todo, settings, workers, scheduler, tell)) as outcomes:
                for done, outcome in enumerate(outcomes, resumed + 1):
                    if outcome.found is None:
                        failed[outcome.task.name] = outcome.error
                    else:
                        journal.add(outcome)
                    on_outcome(outcome)
                    yield done / len(tasks)
            if len(failed) == len(tasks):
                first = next(iter(failed.values()))
                raise InputError(f"no record gave features, so {out} was not written ({first})")
            journal.write_table(tasks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror or error}") from error
    return FeatureRun(len(tasks) - len(failed), resumed, failed, tuple(notices))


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
