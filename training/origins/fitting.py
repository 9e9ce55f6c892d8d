"""The network of engine/beats/origins/classifier.py in PyTorch, and how it is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from engine.beats.origins.classifier import CLASSES, DILATIONS, lead_features
from engine.beats.origins.features import WAVE_FEATURES, timing_features
from training.origins.examples import Example
from training.origins.strips import UNSURE

_CROP_BEATS, _CROPS = 40, 20
_VIEW = 32


@dataclass(frozen=True, eq=False)
class Beats:
    """The beats of all examples end to end, a row each."""

    timing: Tensor
    leads: Tensor | None
    shown: Tensor
    allowed: Tensor  # The classes that count as right.
    normal: Tensor  # 1 if the interval is truly N-N, 0 if not, and −1 if that is moot.
    source: Any
    patient: Any


def stacked(examples: Sequence[Example]) -> Beats:
    sizes = [len(each.times_s) for each in examples]
    timings, leads, shown = [], None, torch.zeros((sum(sizes), 2), dtype=torch.bool)
    for each, stop, n in zip(examples, np.cumsum(sizes), sizes, strict=True):
        timings.append(timing_features(each.times_s, np.zeros(n, bool)))
        if each.shapes is not None:
            features, seen = lead_features(each.shapes, timings[-1])
            if leads is None:
                leads = torch.zeros((sum(sizes), 2, features.shape[2]), dtype=torch.float16)
            leads[stop - n : stop, : len(seen)] = torch.from_numpy(features).transpose(0, 1)
            shown[stop - n : stop, : len(seen)] = torch.from_numpy(seen.T)
    origin, whole, in_af = (
        np.concatenate([getattr(each, name) for each in examples])
        for name in ("origin", "whole", "in_af")
    )
    allowed = (origin[:, None] == list(CLASSES)) | (origin == UNSURE)[:, None]
    allowed[in_af & allowed[:, :2].any(axis=1), :2] = True
    normal = (whole & (origin == "N") & np.roll(origin == "N", 1)).astype(np.float32)
    normal[in_af] = normal[np.cumsum(sizes) - sizes] = -1
    return Beats(
        torch.from_numpy(np.concatenate(timings)).contiguous(),
        leads,
        shown,
        torch.from_numpy(allowed),
        torch.from_numpy(normal),
        np.repeat([each.source for each in examples], sizes),
        np.repeat([each.patient for each in examples], sizes),
    )


class OriginNetwork(nn.Module):
    def __init__(self, beats: Beats, width: int) -> None:
        super().__init__()
        self.timing = nn.Linear(beats.timing.shape[-1], width)
        if beats.leads is not None:
            self.lead = nn.Linear(beats.leads.shape[-1], 64)
            self.view = nn.Linear(64, _VIEW + 1)
            self.merge = nn.Linear(2 * _VIEW, width)
        self.context = nn.ModuleList(
            nn.Conv1d(width, width, 3, padding=each, dilation=each) for each in DILATIONS
        )
        self.scores = nn.Linear(width, len(CLASSES) + 1)

    def forward(self, timing: Tensor, leads: Tensor | None, shown: Tensor) -> Tensor:
        state = self.timing(timing)
        if leads is not None:
            seen = self.view(self.lead(leads[shown].float()).relu())
            views = seen.new_zeros((*shown.shape, _VIEW + 1)).index_put((shown,), seen)
            heed = (views[..., :1].sigmoid() + 1e-3) * shown[..., None]
            views = views[..., 1:].relu()
            mean = (heed * views).sum(-2) / heed.sum(-2)
            most = torch.maximum(views[..., 0, :], views[..., 1, :])
            state = state + self.merge(torch.cat([mean, most], -1))
        state = state.relu()
        for layer in self.context:
            state = state + _convolved(layer, state).relu()
        return torch.as_tensor(self.scores(state))


def _convolved(layer: Any, state: Tensor) -> Tensor:
    """What the `Conv1d` gives, with time before channels. On a processor this is faster."""
    step, length = layer.dilation[0], state.shape[1]
    padded = functional.pad(state, (0, 0, step, step))
    taps = torch.cat([padded[:, :length], state, padded[:, 2 * step :]], -1)
    return functional.linear(taps, layer.weight.transpose(1, 2).flatten(1), layer.bias)


def fit(
    beats: Beats,
    shares: Mapping[str, float],
    *,
    width: int,
    steps: int,
    without: Sequence[str] = (),
    seed: int = 0,
    waves: float = 1.0,
) -> dict[str, Any]:
    """The weights after `steps` batches, in which each source of examples has its share.

    Only a share `waves` of the examples show their waves, since a network that leans on them
    learns the patients by heart. The patients named `without` are left out.
    """
    torch.manual_seed(seed)
    rng, network = np.random.default_rng(seed), OriginNetwork(beats, width)
    free = ~np.isin(beats.patient, without)
    odds = np.zeros(len(free))
    for source, share in shares.items():
        rows = free & (beats.source == source)
        odds[rows] = share / rows.sum()
    odds[:-_CROP_BEATS] *= free[_CROP_BEATS:]
    odds[-_CROP_BEATS:] = 0
    firsts = torch.from_numpy(rng.choice(len(odds), (steps, _CROPS, 1), p=odds / odds.sum()))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, steps, pct_start=0.1)
    for first in firsts:
        rows = first + torch.arange(_CROP_BEATS)
        leads = None if beats.leads is None else beats.leads[rows]
        if leads is not None:
            leads[..., -WAVE_FEATURES:] *= torch.rand(_CROPS, 1, 1, 1) < waves
        scores = network(beats.timing[rows], leads, beats.shown[rows])
        classes, normal = scores[..., :-1], beats.normal[rows]
        right = classes.masked_fill(~beats.allowed[rows], -1e4)
        loss = classes.logsumexp(-1) - right.logsumexp(-1)
        loss = loss + 0.5 * functional.binary_cross_entropy_with_logits(
            scores[..., -1], normal.clamp(min=0), (normal >= 0).float(), reduction="none"
        )
        optimiser.zero_grad()
        loss.mean().backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    weights = {name: each.numpy() for name, each in network.state_dict().items()}
    if waves == 0:
        weights["lead.weight"][:, -WAVE_FEATURES:] = 0
    return weights
