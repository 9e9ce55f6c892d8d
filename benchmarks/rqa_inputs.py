"""The four inputs of the RQA benchmarks, each with a radius at which 5% of the pairs recur."""

from dataclasses import dataclass, replace

import numpy as np

import engine
from benchmarks import rqa_peers
from benchmarks.harness import data_folder
from engine.arrays import Floats
from engine.datasets.generators import rossler

NAMES = ("MIT-BIH", "PTB VCG", "Rössler", "White noise")
RATE = 0.05


@dataclass(frozen=True, eq=False)
class Input:
    name: str
    x: Floats
    dim: int
    delay: int
    radius: float

    def ours(self, backend: str) -> dict[str, float]:
        """All thirteen measures."""
        options = {"dim": self.dim, "delay": self.delay, "radius": self.radius}
        return engine.rqa(self.x, backend=backend, **options).measures()

    def accrqa(self) -> dict[str, float]:
        """It takes one channel, so for a VCG it gets as many states from X, in dimension 3."""
        if self.x.ndim == 1:
            return rqa_peers.accrqa(self.x, self.dim, self.delay, self.radius, "euclidean")
        x = np.append(self.x[:, 0], self.x[:8, 0])
        return rqa_peers.accrqa(x, 3, 4, self.radius, "euclidean")

    def pyunicorn(self) -> dict[str, float]:
        return rqa_peers.pyunicorn(self.x, self.dim, self.delay, self.radius, "euclidean")

    def head(self, samples: int) -> "Input":
        return replace(self, x=self.x[:samples])


def load(name: str, states: int) -> Input:
    dim, delay = {"PTB VCG": (1, 1), "Rössler": (3, 14), "White noise": (5, 1)}.get(name, (5, 4))
    samples = states + (dim - 1) * delay
    if name == "MIT-BIH":
        x = engine.read(data_folder() / "mitdb/100").signal()[:samples]
    elif name == "PTB VCG":
        header = next((data_folder() / "ptbdb").rglob("s0031lre.hea"))
        x = engine.read(header).samples(0, samples, ["vx", "vy", "vz"])
    elif name == "Rössler":
        x = rossler(samples)[:, 0].copy()
    else:
        x = np.random.default_rng(0).normal(size=samples)
    points = engine.embed(x, dim, delay)
    i, j = np.random.default_rng(1).integers(len(points), size=(2, 200_000))
    radius = np.quantile(np.linalg.norm(points[i] - points[j], axis=1), RATE)
    return Input(name, x, dim, delay, float(f"{radius:.3g}"))
