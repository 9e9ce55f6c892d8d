"""Tables and folders of records whose truth is known."""

from dataclasses import replace

import numpy as np

import engine
from engine.cohort.features.table import FeatureTable


def table_from(values, labels, patients=None, names=None):
    values = np.asarray(values, dtype=float).reshape(len(labels), -1)
    records = tuple(f"r{row}" for row in range(len(labels)))
    return FeatureTable(
        "made.csv",
        records,
        records if patients is None else tuple(map(str, patients)),
        tuple(labels),
        tuple(names or (f"f{column}" for column in range(values.shape[1]))),
        values,
        ("",) * len(labels),
    )


def groups_from(values, is_positive, patients=None, **options):
    labels = ["ill" if each else "healthy" for each in is_positive]
    return engine.choose_groups(table_from(values, labels, patients), **options)


def families(seed, *, patients=40, visits=3, features=6, shift=0.0):
    """Each patient's records nearly coincide. The ill have the first feature `shift` SD higher."""
    rng = np.random.default_rng(seed)
    who = np.repeat(np.arange(patients), visits)
    values = rng.normal(size=(patients, features))[who]
    values += 0.02 * rng.normal(size=values.shape)
    values[:, 0] += shift * (who % 2)
    return values, who % 2 == 1, who


def heart(preset="healthy", seed=0, duration_s=5, **options):
    model = replace(engine.load_ecg_model(preset), fs=250.0)
    options = {"heart_rate_bpm": 60 + seed, "noise_mv": 0.005, "seed": seed, **options}
    return engine.simulate_ecg(model, duration_s=duration_s, **options).record


def write_database(folder, count):
    """Frank leads laid out as PTB's are, two records a patient. Every other patient is ill."""
    for index in range(count):
        ill = index // 2 % 2
        comments = (
            f"Reason for admission: {'Myocardial infarction' if ill else 'Healthy control'}",
            f"Acute infarction (localization): {'anterior' if ill else 'no'}",
        )
        record = heart("anterior-infarction" if ill else "healthy", index)
        record = replace(record.excerpt(channels=[12, 13, 14]), comments=comments, annotations={})
        engine.write(record, folder / f"patient{index // 2:03}" / f"s{index:04}.hea")
    return folder
