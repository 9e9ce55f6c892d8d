// Three dimensions on a canvas. X points to the patient's left, Y down and Z to the back.
// A path is a Float32Array of x, y, z in turn, with NaN in gaps. A view maps a point to pixels.

import { h } from "./dom.js";
import * as drawing from "./drawing.js";

// From the front: to the patient's left or right, and a little or well above.
const FIRST_POSES = [
  { yaw: -0.55, pitch: 0.32 },
  { yaw: 0.5, pitch: 0.22 },
  { yaw: -0.45, pitch: 0.85 },
];
const EYE_IN_RADII = 6;
const LEAST_STEP_PX = 0.8;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** A point as the eye sees it from `pose`, in the path's units: [across, down]. */
function projector({ yaw, pitch }, box, [cx, cy, cz]) {
  const [cosYaw, sinYaw, cosPitch, sinPitch] = [yaw, pitch].flatMap((a) => [Math.cos(a), Math.sin(a)]);
  const eye = EYE_IN_RADII * box.radius;
  return (x, y, z, scale = 1, left = 0, top = 0) => {
    const across = (x - cx) * cosYaw - (z - cz) * sinYaw;
    const away = (x - cx) * sinYaw + (z - cz) * cosYaw;
    const down = box.ySign * (y - cy);
    const near = (scale * eye) / (eye + away * cosPitch + down * sinPitch);
    return [left + near * across, top + near * (down * cosPitch - away * sinPitch)];
  };
}

/**
 * The box round some paths (and the origin, if the axes pass through it), with the axes' tips
 * and the floor. Y points down in a body, and up if `upright`, as in any graph.
 */
export function bounds(paths, withOrigin, upright = false) {
  const low = Array(3).fill(withOrigin ? 0 : Infinity);
  const high = Array(3).fill(withOrigin ? 0 : -Infinity);
  for (const path of paths) {
    path.forEach((value, i) => {
      if (value < low[i % 3]) low[i % 3] = value;
      if (value > high[i % 3]) high[i % 3] = value;
    });
  }
  if (low[0] > high[0]) for (const ends of [low, high]) ends.fill(0);
  const centre = low.map((value, axis) => (value + high[axis]) / 2);
  const radius = Math.hypot(...high.map((value, axis) => value - centre[axis])) || 1;
  const origin = withOrigin ? [0, 0, 0] : centre;
  const tips = origin.map((at, axis) => [
    origin.with(axis, Math.min(low[axis] - 0.06 * radius, at - 0.28 * radius)),
    origin.with(axis, Math.max(high[axis] + 0.1 * radius, at + 0.42 * radius)),
  ]);
  const step = drawing.roundStep(radius / 7);
  const rules = [0, 2].flatMap((axis) => [
    Math.floor(Math.min(low[axis], centre[axis] - 0.4 * radius) / step),
    Math.ceil(Math.max(high[axis], centre[axis] + 0.4 * radius) / step),
  ]);
  const floor = { step, rules, y: upright ? low[1] - 0.05 * radius : high[1] + 0.05 * radius };
  const box = { low, high, centre, origin, radius, tips, floor, ySign: upright ? -1 : 1 };
  const home = openPose(box, paths[0]);
  return { ...box, home, frame: frame(box, home, paths) };
}

/** A QRS loop is nearly flat, so any fixed pose would show some hearts edge on. */
function openPose(box, path) {
  const areas = FIRST_POSES.map((pose) => {
    const see = projector(pose, box, box.origin);
    let [area, from] = [0, [0, 0]];
    for (let i = 0; i < path.length; i += 3) {
      const to = see(path[i], path[i + 1], path[i + 2]);
      area += Math.abs(from[0] * to[1] - from[1] * to[0]) || 0;
      from = to;
    }
    return area;
  });
  return FIRST_POSES[areas.findIndex((area) => area >= 0.7 * Math.max(...areas))];
}

/** The size and middle of all that is drawn, as first seen. It stays, so turning does not zoom. */
function frame(box, home, paths) {
  const see = projector(home, box, box.centre);
  const [low, high] = [
    [Infinity, Infinity],
    [-Infinity, -Infinity],
  ];
  const include = (x, y, z) =>
    see(x, y, z).forEach((value, way) => {
      if (value < low[way]) low[way] = value;
      if (value > high[way]) high[way] = value;
    });
  for (const tip of box.tips.flat()) include(...tip);
  const { step, y, rules } = box.floor;
  for (const x of rules.slice(0, 2)) for (const z of rules.slice(2)) include(0.9 * x * step, y, 0.9 * z * step);
  for (const path of paths) {
    for (let i = 0; i < path.length; i += 6) include(path[i], path[i + 1], path[i + 2]);
  }
  return { size: low.map((value, way) => high[way] - value), middle: low.map((value, way) => (value + high[way]) / 2) };
}

export class Camera {
  /** Turn by dragging or with the arrow keys; zoom with the wheel, or + and −; reset with 0. */
  constructor(canvas, changed) {
    Object.assign(this, FIRST_POSES[0], { zoom: 1, moved: false, changed });
    drawing.onDrag(canvas, ({ offsetX, offsetY }, from) => {
      from.pose ??= { yaw: this.yaw, pitch: this.pitch };
      this.move({ yaw: from.pose.yaw + (offsetX - from.x) / 130, pitch: from.pose.pitch + (offsetY - from.y) / 130 });
    });
    canvas.addEventListener(
      "wheel",
      (event) => {
        // Until the picture has been clicked, the wheel still scrolls the page.
        if (!event.ctrlKey && !canvas.matches(":focus")) return;
        event.preventDefault();
        this.magnify(Math.exp(-clamp(event.deltaY, -100, 100) / 500));
      },
      { passive: false },
    );
    canvas.addEventListener("dblclick", () => this.reset());
    canvas.addEventListener("keydown", (event) => {
      const turn = (yaw, pitch) => () => this.move({ yaw: this.yaw + yaw, pitch: this.pitch + pitch });
      const action = {
        ArrowLeft: turn(-0.1, 0),
        ArrowRight: turn(0.1, 0),
        ArrowUp: turn(0, -0.1),
        ArrowDown: turn(0, 0.1),
        "+": () => this.magnify(1.2),
        "=": () => this.magnify(1.2),
        "-": () => this.magnify(1 / 1.2),
        0: () => this.reset(),
      }[event.key];
      if (!action || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      action();
    });
  }

  move({ yaw = this.yaw, pitch = this.pitch, zoom = this.zoom }) {
    Object.assign(this, {
      yaw,
      pitch: clamp(pitch, -Math.PI / 2, Math.PI / 2),
      zoom: clamp(zoom, 0.4, 30),
      moved: true,
    });
    this.changed();
  }

  magnify(factor) {
    this.move({ zoom: this.zoom * factor });
  }

  reset() {
    this.moved = false;
    this.changed();
  }

  /** The view of `box` on a surface. Zooming closes in on the origin, where the small loops are. */
  view({ width, height }, box) {
    if (!this.moved) Object.assign(this, box.home, { zoom: 1 });
    const closeness = Math.max(this.zoom, 1);
    const see = projector(
      this,
      box,
      box.centre.map((value, axis) => box.origin[axis] + (value - box.origin[axis]) / closeness),
    );
    const { size, middle } = box.frame;
    const fitting = Math.min((width - 130) / size[0], (height - 40) / size[1], (0.6 * height) / box.radius);
    const scale = this.zoom * Math.max(fitting, 1 / box.radius);
    const pastLegend = clamp((width - 130 - fitting * size[0]) / 2, 0, 60);
    const [left, top] = [width / 2 + pastLegend, height / 2 + 4].map(
      (half, way) => half - (scale * middle[way]) / closeness,
    );
    return (x, y, z) => see(x, y, z, scale, left, top);
  }

  buttons() {
    const button = (text, label, onclick) =>
      h("button", { class: "small", "aria-label": label, title: label, onclick }, text);
    return [
      button("−", "Zoom out", () => this.magnify(1 / 1.3)),
      button("+", "Zoom in", () => this.magnify(1.3)),
      button("Reset", "Reset the view", () => this.reset()),
    ];
  }
}

/** Points `first` to `last` of a path, as one Path2D for each bin (or one, without `bins`). */
export function trace(path, view, { first = 0, last = path.length / 3 - 1, bins } = {}) {
  const strands = [];
  let from = null;
  let open = -1;
  for (let i = first; i <= last; i++) {
    const to = view(path[3 * i], path[3 * i + 1], path[3 * i + 2]);
    if (Number.isNaN(to[0] + to[1])) [from, open] = [null, -1];
    else if (!from) from = to;
    // The vector rests most of the time, and steps too short to see are most of the work.
    else if (Math.abs(to[0] - from[0]) + Math.abs(to[1] - from[1]) >= LEAST_STEP_PX) {
      const bin = bins?.[i] ?? 0;
      strands[bin] ??= new Path2D();
      if (bin !== open) strands[bin].moveTo(from[0], from[1]);
      strands[bin].lineTo(to[0], to[1]);
      [from, open] = [to, bin];
    }
  }
  return strands;
}

export function stroke({ pen }, strands, palette, lineWidth, globalAlpha = 1) {
  Object.assign(pen, { lineWidth, globalAlpha, lineCap: "butt", lineJoin: "bevel" });
  strands.forEach((strand, bin) => Object.assign(pen, { strokeStyle: palette[bin] }).stroke(strand));
  Object.assign(pen, { globalAlpha: 1, lineCap: "round", lineJoin: "round" });
}

/** A ruled floor under the box, with the shadow of `path` on it. Returns the rules' spacing. */
export function floor(surface, view, box, path, theme) {
  const {
    step,
    y,
    rules: [x0, x1, z0, z1],
  } = box.floor;
  const at = (x, z) => view(x * step, y, z * step);
  surface.pen.globalAlpha = 0.45;
  surface.line([at(x0, z0), at(x1, z0), at(x1, z1), at(x0, z1)], theme.line);
  Object.assign(surface.pen, { fillStyle: theme.raised }).fill();
  surface.pen.globalAlpha = 0.8;
  for (let x = x0; x <= x1; x++) surface.line([at(x, z0), at(x, z1)], theme.line);
  for (let z = z0; z <= z1; z++) surface.line([at(x0, z), at(x1, z)], theme.line);
  stroke(
    surface,
    trace(path, (x, _, z) => view(x, y, z)),
    [theme.muted],
    1,
    0.22,
  );
  return step;
}

/** Three arrows through the origin. `names` has each one's [negative end, positive end]. */
export function axes(surface, view, box, names, theme) {
  names.forEach((ends, axis) => {
    const tips = box.tips[axis].map((tip) => view(...tip));
    const [dx, dy] = [tips[1][0] - tips[0][0], tips[1][1] - tips[0][1]];
    const length = Math.hypot(dx, dy);
    if (length < 40) return; // Seen end on, its labels would cover the origin.
    surface.pen.globalAlpha = 0.65;
    surface.arrow(...tips, theme.muted, 1);
    surface.pen.globalAlpha = 1;
    tips.forEach(([x, y], end) => {
      const outwards = (end ? 1 : -1) / length;
      surface.label(
        ends[end],
        x + outwards * dx * (6 + 3.4 * ends[end].length),
        y + outwards * dy * 11,
        theme,
        end ? { fill: theme.text, weight: 600, size: 12 } : {},
      );
    });
  });
}
