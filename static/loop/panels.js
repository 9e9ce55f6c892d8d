// The still pictures of the loop player: the 3D scene, its projections and the X, Y and Z traces.
// Each takes `shown`, which loop.js prepares: the path, its colours, and what Python said of it.
import * as drawing from "../shared/drawing.js";
import * as space from "../shared/space.js";

export const PLANES = [
  { across: 0, down: 1, pose: { yaw: 0, pitch: 0 } },
  { across: 0, down: 2, pose: { yaw: 0, pitch: Math.PI / 2 } },
  { across: 2, down: 1, pose: { yaw: -Math.PI / 2, pitch: 0 } },
];
const TRACE_MARGIN = { left: 62, right: 8, bottom: 18 };

/** The whole path in its colours, dimmed where a brushed stretch is to stand out. */
function tail(surface, view, shown, width, theme) {
  const { trace, stroke } = space;
  const { path, bins, palette, lit } = shown;
  stroke(surface, trace(path, view, { bins }), palette, width, lit.length ? 0.2 : 0.8);
  for (const [first, last] of lit) {
    stroke(surface, trace(path, view, { first, last }), [theme.accent], 6 * width, 0.25);
    stroke(surface, trace(path, view, { first, last, bins }), palette, 1.8 * width);
  }
}

function vectors(surface, view, shown, theme, size) {
  const origin = view(0, 0, 0);
  for (const [name, vector] of Object.entries(shown.vectors)) {
    const [x, y] = view(...vector);
    const length = Math.hypot(x - origin[0], y - origin[1]) || 1;
    surface.arrow(origin, [x, y], theme.text, size / 10, size * 0.7);
    if (length < 8) continue;
    const out = (0.8 * size) / length;
    surface.label(name, x + out * (x - origin[0]), y + out * (y - origin[1]), theme, {
      fill: theme.text,
      weight: 700,
      size,
    });
  }
}

function legend(surface, { palette, scale }, theme) {
  const { pen } = surface;
  surface.label(scale.title, 4, 10, theme, { align: "left", fill: theme.text, weight: 600 });
  if (scale.classes) {
    scale.classes.forEach((name, bin) => {
      surface.dot(9, 28 + 16 * bin, 4.5, palette[bin]);
      surface.label(name, 19, 28 + 16 * bin, theme, { align: "left" });
    });
    return;
  }
  const [top, height] = [28, 120];
  const gradient = pen.createLinearGradient(0, top + height, 0, top);
  palette.forEach((colour, bin) => gradient.addColorStop(bin / (palette.length - 1), colour));
  pen.beginPath();
  pen.roundRect(5, top, 8, height, 4);
  Object.assign(pen, { fillStyle: gradient }).fill();
  scale.ticks.forEach((text, i) =>
    surface.label(text, 19, top + height * (1 - i / (scale.ticks.length - 1)), theme, { align: "left" }),
  );
}

export function scene(surface, view, shown, theme) {
  const step = space.floor(surface, view, shown.box, shown.path, theme);
  space.axes(surface, view, shown.box, shown.axes, theme);
  tail(surface, view, shown, 1.4, theme);
  vectors(surface, view, shown, theme, 14);
  legend(surface, shown, theme);
  surface.label(`Floor squares: ${step} ${shown.unit}`, 4, surface.height - 9, theme, { align: "left" });
}

/** Draw one of the three planes, all to one scale, and return its view. */
export function projection(surface, index, shown, theme) {
  const { width, height } = surface;
  const { across, down } = PLANES[index];
  const sign = down === 1 ? shown.box.ySign : -1;
  const { low, high, centre, origin } = shown.box;
  const extent = (axis) => high[axis] - low[axis] || 1;
  const scale = Math.min(
    ...PLANES.flatMap((plane) => [(width - 40) / extent(plane.across), (height - 44) / extent(plane.down)]),
  );
  const view = (...point) => [
    width / 2 + scale * (point[across] - centre[across]),
    height / 2 + 2 + sign * scale * (point[down] - centre[down]),
  ];
  const [x, y] = view(...origin);
  surface.line(
    [
      [6, y],
      [width - 6, y],
    ],
    theme.line,
  );
  surface.line(
    [
      [x, 20],
      [x, height - 6],
    ],
    theme.line,
  );
  tail(surface, view, shown, 1, theme);
  vectors(surface, view, shown, theme, 10);
  surface.label(shown.planes[index], 8, 12, theme, { align: "left", fill: theme.text, weight: 600 });
  surface.label(`${shown.axes[across][1]} →`, width - 6, height - 10, theme, { align: "right", size: 10 });
  surface.label(`${sign > 0 ? "↓" : "↑"} ${shown.axes[down][1]}`, 6, height - 10, theme, { align: "left", size: 10 });
  return view;
}

/** Draw the three traces, to one scale. Returns the maps between samples and pixels. */
export function traces(surface, shown, theme) {
  const { path, box, fs, startS } = shown;
  const { left, right, bottom } = TRACE_MARGIN;
  const [n, span, floor] = [path.length / 3, surface.width - left - right, surface.height - bottom];
  const extents = box.high.map((value, axis) => Math.max(value - box.low[axis], 0.7 * box.radius));
  const scale = (floor - 12) / (extents[0] + extents[1] + extents[2]);
  const middles = extents.map(
    (extent, axis) => 2 + 4 * axis + scale * (extents.slice(0, axis).reduce((a, b) => a + b, 0) + extent / 2),
  );
  const x = (sample) => left + (span * sample) / (n - 1);
  const y = (axis, value) => middles[axis] - scale * (value - box.centre[axis]);
  Object.assign(surface.pen, { fillStyle: theme.accent, globalAlpha: 0.18 });
  for (const [first, last] of shown.lit) surface.pen.fillRect(x(first), 0, x(last) - x(first), floor);
  surface.pen.globalAlpha = 1;
  const step = drawing.roundStep((70 * n) / fs / span);
  for (let tick = Math.ceil(startS / step); tick * step < startS + (0.985 * n) / fs; tick++) {
    const at = x((tick * step - startS) * fs);
    surface.line(
      [
        [at, 0],
        [at, floor],
      ],
      theme.grid,
    );
    surface.label(`${Number((tick * step).toPrecision(9))} s`, at, floor + 10, theme);
  }
  for (const axis of [0, 1, 2]) {
    const flat = path.map((_, i) => (i % 3 ? path[i - (i % 3) + axis] : i / 3));
    const strands = space.trace(flat, (sample, value) => [x(sample), y(axis, value)], { bins: shown.bins });
    space.stroke(surface, strands, shown.palette, 1.3);
    surface.label("XYZ"[axis], left - 9, middles[axis], theme, { fill: theme.text, weight: 600 });
  }
  const bar = drawing.roundStep(14 / scale);
  surface.line(
    [
      [16, floor - 4],
      [16, floor - 4 - bar * scale],
    ],
    theme.muted,
    2,
  );
  surface.label(`${bar} ${shown.unit}`, 2, floor + 10, theme, { align: "left" });
  return { x, y, floor, sampleAt: (pixel) => ((pixel - left) / span) * (n - 1) };
}
