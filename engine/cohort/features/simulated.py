"""A cohort of simulated patients, to try the study on. benchmarks/bundled_cohorts.py tabulates it.

Each heart is the healthy preset, distorted at random, and for an infarction blended with one of
the two infarction presets. A patient's records resemble each other more than they do anyone
else's, and infarction patients have more of them, as in the PTB database.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.record.record import Record
from engine.simulator.basis import TURN, fit_basis
from engine.simulator.model import DEFAULT_CENTRES, EcgModel
from engine.simulator.presets import load_ecg_model
from engine.simulator.simulation import simulate_ecg

HEALTHY, INFARCTION = "Simulated healthy", "Simulated infarction"
_PATIENTS = 60
_RATE_HZ, _DURATION_S = 500.0, 30.0
_PHASES = np.linspace(0, TURN, 1200)


def members() -> Iterator[tuple[str, str, str]]:
    """Each record's name, patient and label."""
    for patient in range(1, _PATIENTS + 1):
        ill = patient % 2 == 0
        for visit in range(1, (2 + patient % 3 if ill else 1 + (patient % 3 == 0)) + 1):
            who = f"sim{patient:02}"
            yield f"simulated:{who}-{visit}", who, INFARCTION if ill else HEALTHY


def simulated_record(name: str) -> Record:
    """One of `members`, which is the same every time."""
    found = next((each for each in members() if each[0] == name), None)
    if found is None:
        raise InputError(f"the simulated cohort has no record {name!r}")
    patient, visit = map(int, name.removeprefix("simulated:sim").split("-"))
    of_patient, of_visit = np.random.default_rng([patient]), np.random.default_rng([patient, visit])
    model = replace(load_ecg_model("healthy"), fs=_RATE_HZ, name=name, lead_matrix=None)
    loop = _aligned(model, model)
    if found[2] == INFARCTION:
        site = load_ecg_model(f"{of_patient.choice(['anterior', 'inferior'])}-infarction")
        severity = of_patient.uniform(0.2, 0.9)
        loop = (1 - severity) * loop + severity * _aligned(site, model)
    loop = _distorted(_distorted(loop, model, of_patient, 0.2), model, of_visit, 0.04)
    rate_bpm = of_patient.normal(72 if found[2] == INFARCTION else 67, 8) + of_visit.normal(0, 3)
    record = simulate_ecg(
        replace(model, basis=fit_basis(_PHASES, loop, DEFAULT_CENTRES)),
        duration_s=_DURATION_S,
        heart_rate_bpm=rate_bpm,
        variability=of_patient.uniform(0.5, 1.2),
        noise_mv=0.005,
        wander_mv=0.02,
        seed=100 * patient + visit,
    ).record
    return replace(record, name=name)


def _marks(model: EcgModel) -> Floats:
    timing = model.timing
    times_s = [timing.start_s, timing.qrs_onset_s, timing.qrs_offset_s, timing.t_offset_s]
    return timing.phase_rad(np.array([*times_s, timing.end_s]))


def _aligned(model: EcgModel, to: EcgModel) -> Floats:
    """The loop of `model` from its QRS onset's level, with its waves where those of `to` lie."""
    loop = model.basis(np.interp(_PHASES, _marks(to), _marks(model)))
    return loop - model.basis(_marks(model)[1:2])


def _distorted(loop: Floats, model: EcgModel, rng: np.random.Generator, size: float) -> Floats:
    """Turn and stretch the whole heart a little, and then the T loop by itself."""
    whole, repolarisation = np.eye(3) + size * rng.normal(size=(2, 3, 3))
    _, _, j_point, t_end, _ = _marks(model)
    share = np.interp(_PHASES, [j_point, (2 * j_point + t_end) / 3, t_end, TURN], [0, 1, 1, 0])
    return np.asarray((loop + share[:, None] * (loop @ repolarisation - loop)) @ whole)
