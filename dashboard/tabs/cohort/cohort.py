"""The cohort that the views share, and the way from its rows back to their records."""

from typing import Any

import param

from dashboard.session.entry import Entry
from dashboard.session.state import Session
from dashboard.settings.cohort import CohortSettings
from engine.cohort.features.bundled import physionet_key
from engine.cohort.features.simulated import HEALTHY, INFARCTION, simulated_record
from engine.cohort.features.table import PTBXL, SIMULATED, FeatureTable, read_feature_table
from engine.cohort.statistics.groups import OTHERS, Groups, choose_groups, label_counts
from engine.errors import InputError
from engine.io.twins import PTBXL_NAME


class Cohort(param.Parameterized):
    table = param.Parameter(doc="The `FeatureTable` under study.")
    loaded = param.Parameter(doc="A saved classifier that the user opened, and its file's name.")
    wanted = param.String("", doc="The key of a clicked record that only PhysioNet has.")

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.settings = session.settings(CohortSettings)
        self.table = self.bundled
        self._follow_labels()
        self.settings.param.watch(self._follow_bundled, "bundled")
        self.settings.param.watch(self._follow_labels, ["positive", "negative"])

    @property
    def bundled(self) -> FeatureTable:
        return read_feature_table(f"{self.settings.bundled}:cohort")

    @property
    def is_own(self) -> bool:
        """Whether the user brought or measured the table."""
        return self.table.name not in (PTBXL, SIMULATED)

    def use(self, table: FeatureTable) -> None:
        """Study another table, with those of the settings that still make sense for it."""
        settings, labels = self.settings, [*label_counts(table), OTHERS]
        stale = {
            name: "" for name in ("positive", "negative") if getattr(settings, name) not in labels
        }
        with param.parameterized.batch_call_watchers(self):
            self.table, self.wanted = table, ""
            settings.param.update(**stale)

    def groups(self) -> Groups:
        settings = self.settings
        shuffle = settings.seed if settings.shuffle else None
        return choose_groups(self.table, settings.positive, settings.negative, shuffle=shuffle)

    def open(self, name: str) -> None:
        """Open a row's record. A table may name any path, so only listed records can match."""
        fits = [(closeness(name, entry), entry) for entry in self.session.entries.values()]
        best = max(fit for fit, _ in fits)
        found = [entry for fit, entry in fits if fit == best > 0]
        self.wanted = "" if found else physionet_key(self.table, name) or ""
        try:
            if name.startswith("simulated:"):
                self.session.adopt(simulated_record(name), name, "Simulated")
            elif len(found) == 1 or (found and self.table.name == PTBXL):
                self.session.open(found[0])
            elif found:
                raise InputError(f"Several records could be {name}. Choose it in the Records tab.")
            elif not self.wanted:
                raise InputError(
                    f"{name} is not among the records here. Add its files in the Records tab."
                )
        except InputError as error:
            self.session.notify(str(error), "warning")

    def fetch(self) -> None:
        """Open the record that is `wanted`."""
        key, self.wanted = self.wanted, ""
        if key:
            self.session.open(key)

    def _follow_bundled(self, *_: Any) -> None:
        if not self.is_own:
            self.use(self.bundled)

    def _follow_labels(self, *_: Any) -> None:
        """A link that names a simulated group need not name the cohort."""
        named = {self.settings.positive, self.settings.negative}
        if self.table.name == PTBXL and named & {HEALTHY, INFARCTION}:
            self.settings.bundled = "simulated"
            self.table = self.bundled


def closeness(name: str, entry: Entry) -> int:
    """How many last parts of its path a row's name shares with a record; 0 if they disagree."""
    entry = entry.original
    if name == entry.key:
        return 1000
    ours, theirs = (each.replace("\\", "/").split("/") for each in (name, entry.title))
    shared = min(len(ours), len(theirs))
    if PTBXL_NAME.fullmatch(ours[-1]) and ours[-1] == theirs[-1]:
        return shared  # PTB-XL's names are its own, in whatever folder a record is kept.
    return shared if ours[-shared:] == theirs[-shared:] else 0
