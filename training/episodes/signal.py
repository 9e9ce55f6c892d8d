"""Train weights/signal.npz, which tells noise, motion and VF from a readable ECG.

It reads mitdb, svdb, cudb, nstdb, cinc2017, cpsc2021, ptbxl and aftdb under HEARTLOOP_DATA.
"""

from collections import defaultdict

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from engine.beats.episodes.signal_network import CUES, DILATIONS, MARGIN_STEPS, STEP, signal_odds
from engine.beats.network import load_network
from training.common import save_weights
from training.episodes.fitting import Conv, as_row, fit, folded_weights, make_examples, options
from training.episodes.signal_examples import SIGNAL_MAKERS, SignalExample

_BATCH_STEPS = 3072
_WIDTH = 32
_LOSS_WEIGHTS = np.array([3, 3, 1.5], "f")


class SignalModel(nn.Module):
    """The twin of `signal_odds`."""

    def __init__(self) -> None:
        super().__init__()
        self.wave1 = Conv(1, 16, 11, stride=2, norm=False)
        self.wave2 = Conv(16, 24, 5, stride=2)
        self.wave3 = Conv(24, _WIDTH, 5, stride=2)
        self.merge = Conv(_WIDTH + CUES, _WIDTH, 3)
        self.context = nn.ModuleDict(
            {f"context{i}": Conv(_WIDTH, _WIDTH, 3, dilation=d) for i, d in enumerate(DILATIONS)}
        )
        self.odds = Conv(_WIDTH, 3, 1, norm=False)

    def forward(self, wave: Tensor, cues: Tensor) -> Tensor:
        x = functional.max_pool2d(self.wave1(wave), (1, 2)).relu()
        x = functional.max_pool2d(self.wave3(self.wave2(x).relu()), (1, 2)).relu()
        x = self.merge(torch.cat([x, cues], dim=1)).relu()
        for layer in self.context.values():
            x = x + layer(x).relu()
        return self.odds(x)[0, :, 0].T


def batch_loss(
    model: SignalModel, examples: list[SignalExample], rng: np.random.Generator
) -> Tensor:
    """Examples are laid end to end, with a gap between them."""
    cells, cues = np.zeros((_BATCH_STEPS, STEP), "f"), np.zeros((_BATCH_STEPS, CUES), "f")
    labels, at, strips = np.full((_BATCH_STEPS, 3), np.nan, "f"), MARGIN_STEPS, []
    while at + len((example := examples[rng.integers(len(examples))]).cues) < _BATCH_STEPS:
        rows = slice(at, at + len(example.cues))
        cells[rows], cues[rows], labels[rows] = example.cells, example.cues, example.labels
        cells[rows] *= rng.uniform(0.85, 1.15) * (-1 if rng.random() < 0.3 else 1)
        if example.strip:
            strips.append((rows, example.strip))
        at = rows.stop + MARGIN_STEPS + rng.integers(8)
    odds = model(as_row(cells.reshape(-1, 1)), as_row(cues))
    weights = np.isfinite(labels) * _LOSS_WEIGHTS
    for rows, label in strips:
        # A strip's label speaks for most of it. The model chooses which part to leave aside.
        rank = odds[rows, 0].detach().numpy().argsort().argsort() / (rows.stop - rows.start)
        weights[rows, 0] *= (
            np.where(rank > 0.3, 1.3, 0) if label == "~" else np.where(rank < 0.7, 1, 0.05)
        )
    targets, weight = torch.from_numpy(np.nan_to_num(labels)), torch.from_numpy(weights)
    return functional.binary_cross_entropy_with_logits(odds, targets, weight)


def report(examples: list[SignalExample]) -> None:
    """The shares of steps called noise, VF and motion, by their label."""
    called = defaultdict(list)
    for example in examples:
        odds = signal_odds(
            load_network("signal"), example.cells.astype("f"), example.cues.astype("f")
        )
        called[example.group + " " + example.strip].append(np.hstack([odds > 0, example.labels]))
    for group, parts in sorted(called.items()):
        steps = np.vstack(parts)
        shares = [
            f"{kind} {label}: {steps[rows, column].mean(dtype=float):.3f}"
            for column, kind in enumerate(("noise", "vf", "motion"))
            for label in (0, 1)
            if (rows := steps[:, column + 3] == label).any()
        ]
        print(group, *shares, sep="  ")


def main() -> None:
    chosen = options(__doc__, steps=9000)
    examples = make_examples(SIGNAL_MAKERS, chosen.seed, chosen.cache)
    training = [each for each in examples if not (chosen.choose and each.for_choices)]
    model, rng = SignalModel(), np.random.default_rng(chosen.seed)
    fit(model, lambda: batch_loss(model, training, rng), chosen.steps, rate=8e-3, decay=0.05)
    print(save_weights("signal", folded_weights(model)))
    if chosen.choose:
        report([each for each in examples if each.for_choices])


if __name__ == "__main__":
    main()
