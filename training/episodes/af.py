"""Train weights/af.npz and weights/af_intervals.npz, which find AF with an ECG and without.

It reads mitdb, svdb, nstdb, cinc2017, cpsc2021, ptbxl and aftdb under HEARTLOOP_DATA.
"""

from collections import defaultdict
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from engine.beats.episodes.af import (
    DILATIONS,
    INTERVAL_INPUTS,
    MARGIN_BEATS,
    find_af,
    interval_inputs,
)
from engine.beats.episodes.atrial import (
    ATRIAL_INPUTS,
    EVIDENCE,
    SIGNED_INPUTS,
    UNREAD_WORTH,
    pooled_evidence,
)
from engine.beats.network import load_network
from training.common import save_weights
from training.episodes.af_examples import AF_MAKERS, AfExample
from training.episodes.fitting import Conv, as_row, fit, folded_weights, make_examples, options

_BATCH_BEATS = 3072
_VARIANTS = 5
_WIDTH = 32


class AfModel(nn.Module):
    """The twin of `pooled_evidence` and `af_odds`."""

    def __init__(self, with_ecg: bool) -> None:
        super().__init__()
        self.with_ecg = with_ecg
        if with_ecg:
            self.atrial1 = Conv(ATRIAL_INPUTS, 32, 1)
            self.atrial2 = Conv(32, 1 + EVIDENCE, 1, norm=False)
        self.merge = Conv(INTERVAL_INPUTS + EVIDENCE * with_ecg, _WIDTH, 3)
        self.context = nn.ModuleDict(
            {f"context{i}": Conv(_WIDTH, _WIDTH, 3, dilation=d) for i, d in enumerate(DILATIONS)}
        )
        self.odds = Conv(_WIDTH, 1, 1, norm=False)

    def forward(self, x: Tensor, atrial: Tensor) -> Tensor:
        if self.with_ecg:
            first, second = self.atrial2(self.atrial1(atrial).relu()).chunk(2, dim=3)
            unread = UNREAD_WORTH * torch.sub(*(1 - atrial[:, -1:]).chunk(2, dim=3))
            share = (first[:, :1] - second[:, :1] + unread).sigmoid()
            evidence = share * first[:, 1:] + (1 - share) * second[:, 1:]
            x = torch.cat([x, evidence * x[:, :1]], dim=1)
        x = self.merge(x).relu()
        for layer in self.context.values():
            x = x + layer(x).relu()
        return self.odds(x).ravel()


def _variants(example: AfExample, rng: np.random.Generator) -> list[np.ndarray]:
    """Its interval inputs as they are, and with another pace and spread, jitter and breaks."""
    beats, variants = len(example.times_s), [interval_inputs(example.times_s, example.broken)]
    logs = np.log(np.maximum(np.diff(example.times_s), 0.01))
    for _ in range(_VARIANTS - 1):
        swings = (logs - np.median(logs)) * rng.uniform(0.7, 1.2)
        rr_s = np.exp(np.median(logs) + swings + rng.uniform(-0.15, 0.15))
        if (example.labels == 1).all() and not example.broken[1:].any() and rng.random() < 0.3:
            rr_s = rng.permutation(rr_s)
        times_s = np.append(0, np.cumsum(rr_s)) + rng.normal(0, rng.uniform(0, 0.004), beats)
        breaks = rng.random(beats) < rng.choice([0, 0, 0.03, 0.1])
        variants.append(interval_inputs(times_s, example.broken | breaks))
    return variants


def batch_loss(
    model: AfModel, examples: list[tuple[AfExample, list[np.ndarray]]], rng: np.random.Generator
) -> Tensor:
    """Examples are laid end to end, some with no gap, as when AF starts or stops."""
    inputs = np.zeros((_BATCH_BEATS, INTERVAL_INPUTS), "f")
    atrial = np.zeros((2, _BATCH_BEATS, ATRIAL_INPUTS), "f")
    labels, at = np.full(_BATCH_BEATS, np.nan, "f"), MARGIN_BEATS
    while True:
        example, variants = examples[rng.integers(len(examples))]
        part = slice(None)
        if rng.random() < 0.25:
            first = int(rng.integers(max(len(example.labels) - 12, 1)))
            part = slice(first, first + int(rng.integers(10, 40)))
        rows = slice(at, at + len(example.labels[part]))
        if rows.stop > _BATCH_BEATS:
            break
        inputs[rows], labels[rows] = variants[rng.integers(_VARIANTS)][part], example.labels[part]
        if model.with_ecg and example.atrial is not None:
            atrial[:, rows] = example.atrial[:, part]
            atrial[:, rows, :SIGNED_INPUTS] *= rng.uniform(0.7, 1.3) * rng.choice([-1, 1])
        at = rows.stop + (0 if rng.random() < 0.15 else MARGIN_BEATS + int(rng.integers(12)))
    odds = model(as_row(inputs), as_row(atrial.reshape(-1, ATRIAL_INPUTS)))
    # Some strips' labels are doubtful, so none is taken as certain.
    targets = torch.from_numpy(0.01 + 0.98 * np.nan_to_num(labels))
    weight = torch.from_numpy(np.isfinite(labels).astype("f"))
    return functional.binary_cross_entropy_with_logits(odds, targets, weight)


def report(examples: list[AfExample], with_ecg: bool) -> None:
    """The shares of examples called AF for the most part, by their label."""
    print("With the ECG:" if with_ecg else "From the intervals alone:")
    called = defaultdict(list)
    for each in examples:
        evidence = None
        if with_ecg and each.atrial is not None:
            evidence = pooled_evidence(load_network("af"), each.atrial.astype("f"))
        af = find_af(each.times_s, evidence, each.broken)
        called[each.group, bool((each.labels == 1).mean() > 0.5)].append(af.mean() > 0.5)
    for (group, label), calls in sorted(called.items()):
        print(f"{group}, {'AF' if label else 'no AF'}: {sum(calls)} of {len(calls)}")


def main() -> None:
    chosen = options(__doc__, steps=1500)
    examples = make_examples(AF_MAKERS, chosen.seed, chosen.cache)
    examples = [each for each in examples if len(each.times_s) > 4]
    rng = np.random.default_rng(chosen.seed)
    training = [(x, _variants(x, rng)) for x in examples if not (chosen.choose and x.for_choices)]
    for name, with_ecg in (("af", True), ("af_intervals", False)):
        model = AfModel(with_ecg)
        usable = [pair for pair in training if pair[0].atrial is not None or not with_ecg]
        fit(model, partial(batch_loss, model, usable, rng), chosen.steps, rate=8e-3, decay=1.0)
        print(save_weights(name, folded_weights(model)))
    for with_ecg in (True, False) if chosen.choose else ():
        report([each for each in examples if each.for_choices], with_ecg)


if __name__ == "__main__":
    main()
