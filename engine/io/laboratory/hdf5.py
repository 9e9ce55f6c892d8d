"""HDF5, and so MAT 7.3. Its datasets and attributes are read as a MAT file's variables are."""

import pickle
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.io.damage import reading_as
from engine.io.laboratory.hdf5_variables import Variables, load_variables
from engine.io.laboratory.opensignals import opensignals_record
from engine.io.matrices import record_from_arrays
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Record
from engine.record.units import millivolts_per, seconds_per
from engine.steps import Steps

_SCALING = re.compile(r"conversion|scal(e|ing)(_?factor)?|gain|lsb", re.IGNORECASE)
_ALLOWED_S, _SLOWEST_BYTES_PER_S = 60.0, 2_000_000
_CHILD = """
import sys
sys.path[:] = sys.argv[4:]
from engine.io.laboratory.hdf5_variables import save_variables
save_variables(*sys.argv[1:4])
"""


def read_hdf5(path: Path, answers: Answers) -> Steps[Record]:
    limits.require_loadable(path)
    variables = load_variables(path) if limits.IN_BROWSER else (yield from _loaded_apart(path))
    with reading_as("an OpenSignals file"):
        if record := opensignals_record(path.stem, variables, answers):
            return record
    return record_from_arrays(path.stem, _with_units(variables), answers)


def _loaded_apart(path: Path) -> Steps[Variables]:
    """One wrong byte can send the HDF5 library into an endless loop that stops every thread.

    So it runs in a process of its own, and a server goes on.
    """
    allowed_s = _ALLOWED_S + path.stat().st_size / _SLOWEST_BYTES_PER_S
    places = [*sys.path, str(Path(__file__).parents[3])]
    with tempfile.TemporaryDirectory(prefix="heartloop-") as folder:
        target, quiet = Path(folder, "variables"), subprocess.DEVNULL
        command = [sys.executable, "-c", _CHILD, str(path), str(target), str(allowed_s), *places]
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as child:
            try:
                start_s = time.monotonic()
                while child.poll() is None:
                    time.sleep(0.02)
                    yield min((time.monotonic() - start_s) / allowed_s, 1)
            finally:
                child.kill()
        if child.returncode:
            raise InputError("the HDF5 library stalled or crashed on it, so it may be damaged")
        with target.open("rb") as file:
            outcome: Variables | InputError = pickle.load(file)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _with_units(stored: Variables) -> Variables:
    """A dataset's unit holds for it alone, so it goes into its name, as in `ecg (mV)`."""
    variables = dict(stored)
    scaled = {
        key.rpartition(".")[0]
        for key, value in variables.items()
        if _SCALING.fullmatch(key.rpartition(".")[2]) and np.any(value != 1)
    }
    for key, value in stored.items():
        owner, _, name = key.rpartition(".")
        if name.lower() in ("unit", "units") and owner in variables and value.size == 1:
            unit = str(variables.pop(key).item())
            # Programs disagree on whether to multiply or divide, so the user is asked.
            if owner not in scaled and (millivolts_per(unit) or seconds_per(unit)):
                variables[f"{owner} ({unit.replace('.', ',')})"] = variables.pop(owner)
    return variables
