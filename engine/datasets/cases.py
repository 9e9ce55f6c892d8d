"""Real records that show the papers' own cases. Only their names are here, and no samples."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from engine.errors import InputError
from engine.record.record import Record
from engine.steps import Steps

# Each database's rate, and its credit.
_DATABASES = {
    "mitdb": (360, "MIT-BIH Arrhythmia Database (Moody and Mark)"),
    "qtdb": (250, "QT Database (Laguna, Mark, Goldberger and Moody)"),
    "aftdb": (128, "AF Termination Challenge Database (Moody)"),
    "ptbdb": (1000, "PTB Diagnostic ECG Database (Bousseljot, Kreiseler and Schnabel)"),
}
_TAPE = 650_000


@dataclass(frozen=True)
class Case:
    """`duration_s` of the record `source` from `start_s`. The whole record has `n_samples`.

    `kin` is a record that every copy has and that shows something like it, if there is one.
    """

    title: str
    sentence: str
    source: str
    n_samples: int
    duration_s: float
    kin: str = ""
    start_s: float = 0.0

    @property
    def credit(self) -> str:
        database, _, name = self.source.partition("/")
        return (
            f"Record {name} of the {_DATABASES[database][1]} from {self.start_s:g} s, "
            "from PhysioNet (Goldberger et al., 2000) under the Open Data Commons Attribution "
            "License."
        )

    def is_source(self, record: Record) -> bool:
        """A file of the same name may be any recording."""
        rate_hz = _DATABASES[self.source.partition("/")[0]][0]
        return (record.fs, record.n_samples) == (rate_hz, self.n_samples)

    def cut_from(self, source: Record) -> Record:
        return self.named(source.excerpt(self.start_s, self.duration_s))

    def named(self, excerpt: Record) -> Record:
        return replace(excerpt, name=self.title, comments=(self.sentence, self.credit))

    def files_in(self, folders: Iterable[Path]) -> Iterator[Path]:
        """Where its source may lie: in a folder of databases, in the database, or on its own."""
        parts, data = self.source.split("/"), os.environ.get("HEARTLOOP_DATA")
        for folder in (*folders, *([Path(data)] if data else [])):
            headers = [
                folder.joinpath(*parts[skip:]).with_suffix(".hea") for skip in range(len(parts))
            ]
            if folder.stem == parts[-1]:
                headers.append(folder.with_suffix(".hea"))
            yield from filter(os.path.isfile, headers)


CASES = {
    "normal": Case(
        "Normal rhythm",
        "Diagonals one beat apart, among many lone points from the rest between beats.",
        "mitdb/100",
        _TAPE,
        300,
        "preset:healthy",
    ),
    "paced": Case(
        "Paced rhythm",
        "A pacemaker keeps time, so the diagonals are long and evenly spaced.",
        "mitdb/107",
        _TAPE,
        120,
        "preset:paced",
    ),
    "rbbb": Case(
        "Right bundle branch block",
        "A late, broad S wave lengthens each complex, and the lines that it draws.",
        "mitdb/118",
        _TAPE,
        120,
        "preset:rbbb",
    ),
    "lbbb": Case(
        "Left bundle branch block",
        "Wide, smooth complexes leave few lone points, so DET is higher than in normal rhythm.",
        "mitdb/109",
        _TAPE,
        120,
        "preset:lbbb",
    ),
    "af": Case(
        "Atrial fibrillation",
        "No two intervals are alike, so the diagonals break off after each beat.",
        "mitdb/201",
        _TAPE,
        300,
        "preset:af",
    ),
    "flutter": Case(
        "Ventricular flutter",
        "The ventricles swing like a sine wave with no rest: close, unbroken diagonals.",
        "mitdb/207",
        _TAPE,
        20,
        start_s=42,
    ),
    "normal-beats": Case(
        "Three normal beats",
        "As in Mewett et al.: brush a block or a line of the plot to see which waves drew it.",
        "mitdb/100",
        _TAPE,
        2.5,
        "preset:healthy",
        start_s=0.5,
    ),
    "paced-beats": Case(
        "Three paced beats",
        "As in Mewett et al.: wide, slow waves draw thick diagonals and arrowheads.",
        "mitdb/107",
        _TAPE,
        2.6,
        "preset:paced",
    ),
    "ectopy": Case(
        "Ventricular ectopy",
        "As in Balogh et al.: ectopic beats scatter R-R, while the P waves keep their own time.",
        "mitdb/119",
        _TAPE,
        1000,
        "sample:mitdb208",
    ),
    "events": Case(
        "Two changes of shape",
        "The two highest of its peaks, at about 330 and 490 s, are the events of the paper.",
        "qtdb/sel872",
        224_999,
        900,
        "sample:mitdb208",
    ),
    "af-goes-on": Case(
        "AF that goes on",
        "A minute of AF that lasted another hour at least. Its atrial waves are fast.",
        "aftdb/learning-set/n01",
        7680,
        60,
        "preset:af",
    ),
    "af-stops": Case(
        "AF that stops",
        "The last minute of an episode of AF. Its atrial waves are slower.",
        "aftdb/learning-set/t01",
        7680,
        60,
        "preset:af",
    ),
    "af-before": Case(
        "AF about to stop",
        "An episode's last minute but one. Rules on the intervals tell which is the last.",
        "aftdb/learning-set/s01",
        7680,
        60,
    ),
    "healthy": Case(
        "Healthy loop",
        "Frank leads: the T loop points left, down and forward, into octant 6.",
        "ptbdb/patient255/s0491_re",
        120_012,
        20,
        "preset:healthy",
    ),
    "infarction": Case(
        "Infarction loop",
        "Frank leads after an inferolateral infarction: the T loop has swung up, into octant 5.",
        "ptbdb/patient001/s0010_re",
        38_400,
        20,
        "preset:inferior-infarction",
    ),
}
SIX_RHYTHMS = ("normal", "paced", "rbbb", "lbbb", "af", "flutter")


def case_steps(
    key: str,
    read_steps: Callable[[str], Steps[Record]],
    folders: Iterable[Path] = (),
    *,
    download: bool = True,
    kin_name: str = "",
) -> Steps[Record]:
    """A case from the folders, from HEARTLOOP_DATA, or else from PhysioNet.

    If it cannot be had, the error offers its kin as `kin_name`, or else by its key.
    """
    if (case := CASES.get(key)) is None:
        raise InputError(f"there is no case {key!r}; the cases are {', '.join(CASES)}")
    for file in case.files_in(folders):
        with suppress(InputError):
            if case.is_source(source := (yield from read_steps(str(file)))):
                return case.cut_from(source)
    problem = "it is in none of the folders"
    if download:
        try:
            return case.cut_from((yield from read_steps(f"physionet:{case.source}")))
        except InputError as error:
            problem = str(error).removesuffix(".")
    offer = f" {kin_name or case.kin} shows something like it." if case.kin else ""
    raise InputError(f"{case.title} cannot be had here ({problem}).{offer}")
