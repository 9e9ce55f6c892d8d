"""The settings of the Simulator tab."""

import param

from engine.simulator.model import CENTRES_RANGE
from engine.simulator.presets import PRESETS
from engine.simulator.settings import LIMITS

LONGEST_S = 1800
ENGINE_OPTIONS = tuple(LIMITS)
"""The settings that `engine.simulate_ecg` takes as they are."""


class SimulatorSettings(param.Parameterized):
    view = param.Selector(
        label="View",
        objects={"12-lead sheet": "sheet", "Model": "model", "Real and simulated": "compare"},
        doc="The simulated ECG, how its model was made, or how it compares with the record.",
    )
    model = param.Selector(
        label="Heart",
        objects={
            **{title: key for key, title in PRESETS.items()},
            "The current record's": "record",
            "From a model file": "file",
        },
        doc="A preset fitted to a patient, a fit to the current record, or a saved model.",
    )
    model_json = param.String("", doc="The text of the model file that was loaded.")
    heart_rate_bpm = param.Number(
        None,
        bounds=LIMITS["heart_rate_bpm"],
        softbounds=(30, 180),
        step=1,
        label="Heart rate (a minute)",
        doc="The mean rate of the sinus node; leave it empty for the model's own.",
    )
    variability = param.Number(
        1.0,
        bounds=LIMITS["variability"],
        softbounds=(0, 5),
        step=0.1,
        label="Variability (× the model's)",
        doc="Multiplies the relative spread of the intervals; 0 is a metronome.",
    )
    ectopy = param.Number(
        0.0,
        bounds=LIMITS["ectopy"],
        softbounds=LIMITS["ectopy"],
        step=0.01,
        label="Ventricular ectopy (share)",
        doc="The share of beats that come early from a ventricle, with the sinus P wave beneath.",
    )
    supraventricular = param.Number(
        0.0,
        bounds=LIMITS["supraventricular"],
        softbounds=LIMITS["supraventricular"],
        step=0.01,
        label="Atrial ectopy (share)",
        doc="The share of beats that come early from the atria, and reset the sinus node.",
    )
    breathing_ms = param.Number(
        0.0,
        bounds=LIMITS["breathing_ms"],
        softbounds=(0, 80),
        step=5,
        label="Breathing (ms)",
        doc="How far the intervals swing with 15 breaths a minute, which shows in the HF band.",
    )
    mayer_ms = param.Number(
        0.0,
        bounds=LIMITS["mayer_ms"],
        softbounds=(0, 80),
        step=5,
        label="0.1 Hz rhythm (ms)",
        doc="How far the intervals swing with the blood pressure, which shows in the LF band.",
    )
    noise_mv = param.Number(
        0.0,
        bounds=LIMITS["noise_mv"],
        softbounds=(0, 0.1),
        step=0.002,
        label="Noise (mV)",
        doc="The root mean square of white noise in each independent lead.",
    )
    wander_mv = param.Number(
        0.0,
        bounds=LIMITS["wander_mv"],
        softbounds=(0, 0.5),
        step=0.01,
        label="Baseline wander (mV)",
        doc="The root mean square of a slow drift, from 0.05 to 0.35 Hz, in each independent lead.",
    )
    centres = param.Integer(
        None,
        bounds=CENTRES_RANGE,
        softbounds=(CENTRES_RANGE[0], 100),
        label="Centres",
        doc="How many Gaussians make the beat; leave it empty for the usual number.",
    )
    matrix = param.Selector(
        label="Lead matrix",
        objects={"Patient's": "fitted", "Dower's": "dower"},
        doc="How X, Y and Z become 12 leads; a model without 12 leads always takes Dower's.",
    )
    seed = param.Integer(
        0, bounds=(0, 2**31 - 1), label="Seed", doc="The same seed gives the same record again."
    )
    duration_s = param.Number(
        60.0,
        bounds=(10, LONGEST_S),
        label="Duration (s)",
        doc="How long the simulated record is, when you open or download it.",
    )
    sheet_start_s = param.Number(
        0.0,
        bounds=(0, LONGEST_S),
        step=10,
        label="Sheet from (s)",
        doc="Which ten seconds of the simulated record the sheet shows.",
    )
