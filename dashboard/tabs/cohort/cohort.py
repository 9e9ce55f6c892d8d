"""The cohort that the views share, and the way from its rows back to their records."""

from functools import cache
from pathlib import PurePosixPath

import param

from dashboard.session.entry import Entry
from dashboard.session.state import Session
from dashboard.settings.cohort import CohortSettings
from engine.cohort.features.simulated import simulated_record
from engine.cohort.features.table import SIMULATED, FeatureTable, read_feature_table
from engine.cohort.statistics.groups import OTHERS, Groups, choose_groups, label_counts
from engine.errors import InputError


@cache
def simulated_table() -> FeatureTable:
    return read_feature_table(SIMULATED)


class Cohort(param.Parameterized):
    table = param.Parameter(doc="The `FeatureTable` under study.")
    loaded = param.Parameter(doc="A saved classifier that the user opened, and its file's name.")

    def __init__(self, session: Session) -> None:
        super().__init__(table=simulated_table())
        self.session = session
        self.settings = session.settings(CohortSettings)

    def use(self, table: FeatureTable) -> None:
        """Study another table, with those of the settings that still make sense for it."""
        settings, labels = self.settings, [*label_counts(table), OTHERS]
        stale = {
            name: "" for name in ("positive", "negative") if getattr(settings, name) not in labels
        }
        with param.parameterized.batch_call_watchers(self):
            self.table = table
            settings.param.update(**stale)

    def groups(self) -> Groups:
        settings = self.settings
        shuffle = settings.seed if settings.shuffle else None
        return choose_groups(self.table, settings.positive, settings.negative, shuffle=shuffle)

    def open(self, name: str) -> None:
        """Open a row's record. A table may name any path, so only listed records can match."""
        try:
            if name.startswith("simulated:"):
                self.session.adopt(simulated_record(name), name, "Simulated")
            else:
                self.session.open(self._entry(name))
        except InputError as error:
            self.session.notify(str(error), "warning")

    def _entry(self, name: str) -> Entry:
        fits = [(closeness(name, entry), entry) for entry in self.session.entries.values()]
        best = max(fit for fit, _ in fits)
        found = [entry for fit, entry in fits if fit == best > 0]
        if len(found) != 1:
            raise InputError(
                f"Several records could be {name}. Choose it in the Records tab."
                if found
                else f"{name} is not among the records here. Add its files in the Records tab."
            )
        return found[0]


def closeness(name: str, entry: Entry) -> int:
    """How many last parts of its path a row's name shares with a record; 0 if they disagree."""
    entry = entry.original
    if name == entry.key:
        return 1000
    ours, theirs = (PurePosixPath(each.replace("\\", "/")).parts for each in (name, entry.title))
    shared = min(len(ours), len(theirs))
    return shared if ours[-shared:] == theirs[-shared:] else 0
