"""Remake the weights, in about six minutes. `--cross-validate` scores them and saves none."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from benchmarks.harness import print_table
from engine.beats.network import Network
from engine.beats.origins.classifier import SHAPE_NETWORKS, TIMING_NETWORK, beat_scores, decide
from training import common
from training.origins import examples
from training.origins.examples import Example
from training.origins.fitting import Beats, fit, stacked

_FOLDS = 3


def ecg_examples() -> list[Example]:
    rng = np.random.default_rng(0)
    return [
        *examples.made_up_examples(rng, 2400),
        *examples.strip_examples(rng),
        *examples.recorded_examples(rng, 8),
    ]


def shape_weights(beats: Beats, without: Sequence[str] = ()) -> list[dict[str, Any]]:
    """One network sees the waves at times, and the other only their summary."""
    shares = {"recorded": 0.58, "made up": 0.32, "strip": 0.1}
    return [
        fit(beats, shares, width=48, steps=3500, without=without, seed=seed, waves=waves)
        for seed, waves in enumerate([0.4, 0])
    ]


def timing_weights() -> dict[str, Any]:
    beats = stacked(list(examples.interval_examples(np.random.default_rng(0), 5, 2500)))
    return fit(beats, {"recorded": 0.4, "made up": 0.6}, width=32, steps=5000)


def cross_validate(given: list[Example]) -> None:
    """F1 on the detected beats of the plain training records, in folds by patient."""
    beats, plain = stacked(given), [each for each in given if each.plain]
    patients, true, found = sorted({each.patient for each in plain}), [], []
    for fold in range(_FOLDS):
        networks = list(map(Network, shape_weights(beats, without := patients[fold::_FOLDS])))
        for each in (each for each in plain if each.patient in without):
            broken = np.zeros(len(each.times_s), np.bool_)
            scores = beat_scores(networks, each.times_s, each.shapes, broken)
            found.append(decide(scores, each.times_s, broken, each.in_af, timing_only=False).origin)
            true.append(each.origin)
    a, b = np.concatenate(true), np.concatenate(found)
    scored = [2 * np.sum((a == k) & (b == k)) / (np.sum(a == k) + np.sum(b == k)) for k in "VSP"]
    print_table(["F1 of V", "S", "P"], [[f"{each:.1%}" for each in scored]])


def main() -> None:
    torch.set_num_threads(1)
    if "--cross-validate" in sys.argv:
        return cross_validate(ecg_examples())
    for name, weights in zip(SHAPE_NETWORKS, shape_weights(stacked(ecg_examples())), strict=True):
        print(common.save_weights(name, weights))
    print(common.save_weights(TIMING_NETWORK, timing_weights()))


if __name__ == "__main__":
    main()
