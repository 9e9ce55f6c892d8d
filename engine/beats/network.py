"""Run the small learned networks on NumPy. The scripts in training/ make their weights.

Arrays have the shape (..., time, channels). A layer's weights are laid out as PyTorch's are.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
WEIGHTS_FOLDER = Path(__file__).with_name("weights")


class Network:
    """Named arrays, among which `NAME.weight` and `NAME.bias` make the layer NAME."""

    def __init__(self, arrays: dict[str, Singles]) -> None:
        self.arrays = arrays

    def dense(self, layer: str, x: Singles) -> Singles:
        """As `torch.nn.Linear`."""
        weight = self.arrays[f"{layer}.weight"]
        y: Singles = x.reshape(-1, x.shape[-1]) @ weight.T
        y += self.arrays[f"{layer}.bias"]
        return y.reshape(*x.shape[:-1], len(weight))

    def conv(self, layer: str, x: Singles, *, stride: int = 1, dilation: int = 1) -> Singles:
        """As `torch.nn.Conv1d` with an odd kernel, centred by padding with zeros."""
        weight = self.arrays[f"{layer}.weight"]
        outputs, inputs, taps = weight.shape
        reach, length = dilation * (taps // 2), x.shape[-2]
        padded = np.zeros((*x.shape[:-2], length + 2 * reach, inputs), np.float32)
        padded[..., reach : reach + length, :] = x
        *outer, row, item = padded.strides
        shape = (*x.shape[:-2], -(-length // stride))
        windows = np.lib.stride_tricks.as_strided(
            padded, (*shape, taps, inputs), (*outer, row * stride, row * dilation, item)
        )
        columns = np.ascontiguousarray(windows).reshape(-1, taps * inputs)
        y: Singles = columns @ weight.transpose(2, 1, 0).reshape(taps * inputs, outputs)
        y += self.arrays[f"{layer}.bias"]
        return y.reshape(*shape, outputs)


@cache
def load_network(name: str) -> Network:
    """The network in weights/NAME.npz."""
    with np.load(WEIGHTS_FOLDER / f"{name}.npz") as stored:
        return Network({key: stored[key].astype(np.float32) for key in stored.files})


def relu(x: Singles) -> Singles:
    """Overwrites `x`."""
    return np.maximum(x, 0, out=x)


def max_pool(x: Singles) -> Singles:
    """The larger of each pair along time, as `torch.nn.MaxPool1d(2)`."""
    return np.maximum(x[..., :-1:2, :], x[..., 1::2, :])


def sigmoid(x: Singles) -> Singles:
    return np.asarray(0.5 + 0.5 * np.tanh(x / 2), np.float32)
