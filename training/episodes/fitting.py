"""The layers and the loop that both trainings share."""

import argparse
import pickle
import time
import zlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

Maker = Callable[[np.random.Generator], Iterable[Any]]


class Conv(nn.Module):
    """A centred convolution on (1, channels, 1, time), which PyTorch runs faster than `Conv1d`."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        taps: int,
        stride: int = 1,
        dilation: int = 1,
        norm: bool = True,
    ) -> None:
        super().__init__()
        reach = dilation * (taps // 2)
        self.conv = nn.Conv2d(inputs, outputs, (1, taps), (1, stride), (0, reach), (1, dilation))
        self.norm = nn.BatchNorm2d(outputs, momentum=0.02) if norm else None

    def forward(self, x: Tensor) -> Tensor:
        return self.norm(self.conv(x)) if self.norm else self.conv(x)

    def folded(self) -> tuple[Tensor, Tensor]:
        """The weight and bias with the batch normalisation worked in."""
        weight, bias = self.conv.weight[:, :, 0], self.conv.bias
        if self.norm:
            gain = self.norm.weight / (self.norm.running_var + self.norm.eps).sqrt()
            weight = weight * gain[:, None, None]
            bias = (bias - self.norm.running_mean) * gain + self.norm.bias
        return weight.detach(), bias.detach()


def as_row(x: Any) -> Tensor:
    """An array of (time, channels) as `Conv` takes it."""
    return torch.from_numpy(np.ascontiguousarray(x, np.float32))[None, None].permute(0, 3, 1, 2)


def folded_weights(model: nn.Module) -> dict[str, Any]:
    return {
        f"{name.rpartition('.')[2]}.{part}": array.numpy()
        for name, layer in model.named_modules()
        if isinstance(layer, Conv)
        for part, array in zip(("weight", "bias"), layer.folded(), strict=True)
    }


def fit(
    model: nn.Module, loss: Callable[[], Tensor], steps: int, rate: float, decay: float
) -> None:
    """AdamW through one cycle of the learning rate. `loss` draws its own batch."""
    model.to(memory_format=torch.channels_last).train()
    optimiser = torch.optim.AdamW(model.parameters(), rate, weight_decay=decay, fused=False)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps, pct_start=0.1)
    losses = []
    for step in range(1, steps + 1):
        optimiser.zero_grad()
        value = loss()
        value.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        losses.append(value.item())
        if step % max(steps // 10, 1) == 0:
            print(
                f"step {step}: loss {np.mean(losses):.4f}, {time.process_time():.0f} s", flush=True
            )
            losses = []
    model.eval()


def options(description: str | None, steps: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the examples between runs")
    parser.add_argument(
        "--choose",
        action="store_true",
        help="leave out a fifth of the training patients, and score them",
    )
    chosen = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(chosen.seed)
    return chosen


def make_examples(makers: Mapping[str, Maker], seed: int, cache: Path | None) -> list[Any]:
    """Each kind has its own random stream and its own file, so one can be remade alone."""
    examples: list[Any] = []
    for name, make in makers.items():
        path = cache / f"{name}.pickle" if cache else None
        if path and path.exists():
            examples += pickle.loads(path.read_bytes())
            continue
        made = list(make(np.random.default_rng([seed, zlib.crc32(name.encode())])))
        print(f"{name}: {len(made)} examples, {time.process_time():.0f} s", flush=True)
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pickle.dumps(made))
        examples += made
    return examples
