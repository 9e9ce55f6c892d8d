"""The cohort's table and classifier as attachments of the session, which outlast the visit."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from dashboard.session.state import Attachment
from dashboard.tabs.cohort.cohort import Cohort
from engine.cohort.classifiers.classifier_file import classifier_from_json, classifier_to_json
from engine.cohort.features.table import FeatureTable, read_feature_table
from engine.errors import InputError

_TABLE, _CLASSIFIER = "cohort.table", "cohort.classifier"


class AttachedCohort:
    """Keeps a `Cohort` and its session's attachments in step, whichever changes."""

    def __init__(self, cohort: Cohort) -> None:
        self._cohort, self._session = cohort, cohort.session
        self._seen: dict[str, Attachment | None] = {}
        self._reading = False
        self._read()
        self._session.param.watch(self._read, "attachments")
        cohort.param.watch(self._write_table, "table")
        cohort.param.watch(self._write_classifier, "loaded")

    def _write_table(self, *_: Any) -> None:
        table = self._cohort.table
        own = self._cohort.is_own
        self._write(_TABLE, Attachment(table.name, table.as_csv()) if own else None)

    def _write_classifier(self, *_: Any) -> None:
        loaded = self._cohort.loaded
        self._write(_CLASSIFIER, loaded and Attachment(loaded[1], classifier_to_json(loaded[0])))

    def _write(self, key: str, attachment: Attachment | None) -> None:
        if not self._reading:
            self._seen[key] = attachment
            self._session.attach(key, attachment)

    def _read(self, *_: Any) -> None:
        for key in (_TABLE, _CLASSIFIER):
            kept = self._session.attachments.get(key)
            if kept is None or kept is self._seen.get(key):
                continue
            self._seen[key], self._reading = kept, True
            try:
                if key == _TABLE:
                    self._cohort.table = _table(kept)
                else:
                    self._cohort.loaded = (classifier_from_json(kept.text, kept.name), kept.name)
            except InputError as error:
                self._session.notify(f"The kept {kept.name} does not open: {error}", "warning")
            finally:
                self._reading = False


def _table(kept: Attachment) -> FeatureTable:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_bytes(kept.text.encode())
        return replace(read_feature_table(path), name=kept.name)
