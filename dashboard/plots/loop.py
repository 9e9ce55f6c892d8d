"""Trajectories in three dimensions: the animated player, and a still picture that turns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from panel.viewable import Viewer

from dashboard.plots.base import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from dashboard.ui.component import Component
from engine.arrays import Floats, Ints
from engine.vcg import attributes
from engine.vcg.trajectory import VcgTrajectory
from engine.vcg.vectors import Vectors

_BODY_AXES = [["right", "X left"], ["head", "Y foot"], ["front", "Z back"]]
_LAG_AXES = [["", "x(t)"], ["", "x(t + τ)"], ["", "x(t + 2τ)"]]
_PLAIN_AXES = [["", "X"], ["", "Y"], ["", "Z"]]
_BODY_PLANES = ["Frontal", "Transverse", "Left sagittal"]
_PLAIN_PLANES = ["X and Y", "X and Z", "Z and Y"]
_MOST_POINTS = 30_000
# From blue to amber, steadily lighter, with no end that vanishes on either theme.
_RAMP = [(58, 98, 214), (138, 84, 214), (214, 71, 159), (245, 112, 60), (247, 181, 0)]
_SHADES = 24
_OCTANT_COLOURS = [GREY, SKY, "#8a54d6", GREEN, PURPLE, RED, ORANGE, BLUE]
_FIXED_SPEED_MV_S = 160.0
_FIXED_CURVATURE_DECADES = (-0.5, 3.5)


class LoopPlayer(Viewer):
    """Plays a trajectory. The page animates it, so Python hears nothing of frames or turning."""

    def __init__(self) -> None:
        super().__init__()
        self._view = Component("loop", props={"brush": []})

    def show(
        self,
        path: VcgTrajectory,
        vectors: Vectors | None,
        unit: str,
        colour: str,
        fixed_scale: bool,
    ) -> None:
        step = -(-len(path.xyz) // _MOST_POINTS)
        bins, palette, scale = _colouring(path, unit, colour, fixed_scale)
        arrows = {} if vectors is None else {"Q": vectors.q, "R": vectors.r, "T": vectors.t}
        self._view.bulk = {
            "key": f"{path.start} {len(path.xyz)} {path.fs}",
            "path": _flat(path.xyz[::step]),
            "bins": bins[::step].astype(np.uint8),
            "fs": path.fs / step,
            "startS": path.start / path.fs,
            "unit": unit,
            "centred": path.source.is_ecg,
            "upright": not path.source.anatomical,
            "axes": _axes(path),
            "planes": _BODY_PLANES if path.source.anatomical else _PLAIN_PLANES,
            "palette": palette,
            "scale": scale,
            "vectors": {k: v.tolist() for k, v in arrows.items() if np.isfinite(v).all()},
        }

    def light(self, stretches: Sequence[tuple[float, float]]) -> None:
        """Make stretches stand out, each given by its start and end in seconds."""
        self._view.set(brush=[[float(start), float(end)] for start, end in stretches])

    def __panel__(self) -> Component:
        return self._view


@dataclass(frozen=True, eq=False)
class OrbitLayer:
    """Part of an `Orbit`. `size` is a line's width or a dot's radius. A plane lists its corners."""

    kind: Literal["line", "dots", "plane"]
    label: str
    points: Floats
    colour: str
    size: float = 1.0
    alpha: float = 1.0


class Orbit(Viewer):
    """Layers on the body's axes, in mV. The first one casts the shadow."""

    def __init__(self, title: str, height: int) -> None:
        super().__init__()
        self._view = Component("orbit", props={"title": title, "height": height})

    def show(self, layers: Sequence[OrbitLayer]) -> None:
        sent = [vars(each) | {"path": _flat(each.points), "points": None} for each in layers]
        self._view.bulk = {"axes": _BODY_AXES, "layers": sent}

    def __panel__(self) -> Component:
        return self._view


def _flat(points: Floats) -> Any:
    return points.astype(np.float32).ravel()


def _axes(path: VcgTrajectory) -> list[list[str]]:
    if path.source.anatomical:
        return _BODY_AXES
    return _LAG_AXES if path.source.name == "lag" else _PLAIN_AXES


def _colouring(
    path: VcgTrajectory, unit: str, colour: str, fixed: bool
) -> tuple[Ints, list[str], dict[str, Any]]:
    """Each sample's place in a palette, the palette, and the legend."""
    if colour == "octant":
        names = attributes.OCTANT_NAMES if path.source.anatomical else [""] * 8
        legend = {"title": "Octant", "classes": [f"{n}  {name}" for n, name in enumerate(names)]}
        return attributes.octant(path.xyz), _OCTANT_COLOURS, legend
    marks, unit = np.linspace(0, 1, 5), unit or "unit"
    if colour == "phase":
        title, ticks = "Angle from Z (°)", 180 * marks
        shade = attributes.phase_angle_deg(path.xyz) / 180
    elif colour == "speed":
        speed = attributes.speed(path.xyz, path.fs)
        top = _FIXED_SPEED_MV_S if fixed else _quantile(speed, 0.998) or 1.0
        # On a linear scale, the QRS complex would leave one colour for all else.
        title, ticks, shade = f"Speed ({unit}/s)", top * marks**2, np.sqrt(speed / top)
    else:
        decades = np.log10(np.maximum(attributes.curvature(path.xyz, path.fs), 1e-9))
        own = (_quantile(decades, 0.005), _quantile(decades, 0.95) + 0.01)
        low, high = _FIXED_CURVATURE_DECADES if fixed else own
        title, ticks = f"Curvature (1/{unit})", 10 ** (low + (high - low) * marks)
        shade = (decades - low) / (high - low)
    bins = np.clip(np.nan_to_num(shade) * _SHADES, 0, _SHADES - 1).astype(np.int64)
    labels = [f"{tick:.0f}" if tick >= 10 else f"{tick:.2g}" for tick in ticks]
    return bins, _ramp(), {"title": title, "ticks": labels}


def _quantile(values: Floats, share: float) -> float:
    known = values[np.isfinite(values)]
    return float(np.quantile(known, share)) if len(known) else 0.0


def _ramp() -> list[str]:
    places = np.linspace(0, len(_RAMP) - 1, _SHADES)
    channels = [np.interp(places, range(len(_RAMP)), each) for each in zip(*_RAMP, strict=True)]
    return [f"rgb({r:.0f} {g:.0f} {b:.0f})" for r, g, b in zip(*channels, strict=True)]
