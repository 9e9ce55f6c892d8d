// What the canvas components share: sharp canvases that follow their box and the theme.

import { h } from "./dom.js";
import { colour } from "./theme.js";

const THEME = [
  "surface",
  "raised",
  "line",
  "grid",
  "text",
  "muted",
  "accent",
  "heart",
  "ecg-minor",
  "ecg-major",
  "font",
];

/** A canvas whose context counts in CSS pixels. `fit` clears it, and says if it can be seen. */
export class Surface {
  constructor(attributes = {}) {
    this.canvas = h("canvas", attributes);
    this.canvas.surface = this;
    this.pen = this.canvas.getContext("2d");
  }

  fit(width = this.canvas.clientWidth, height = this.canvas.clientHeight, density = devicePixelRatio) {
    Object.assign(this, { width, height });
    const [columns, rows] = [Math.round(width * density), Math.round(height * density)];
    if (this.canvas.width !== columns || this.canvas.height !== rows)
      Object.assign(this.canvas, { width: columns, height: rows });
    this.pen.setTransform(density, 0, 0, density, 0, 0);
    this.pen.clearRect(0, 0, width, height);
    Object.assign(this.pen, { lineJoin: "round", lineCap: "round", globalAlpha: 1 });
    return width > 0 && height > 0;
  }

  line(points, strokeStyle, lineWidth = 1) {
    const { pen } = this;
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    Object.assign(pen, { strokeStyle, lineWidth }).stroke();
  }

  dot(x, y, radius, fillStyle, rim) {
    const { pen } = this;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle }).fill();
    if (rim) Object.assign(pen, { strokeStyle: rim, lineWidth: 1.5 }).stroke();
  }

  arrow([x0, y0], [x1, y1], fillStyle, width, head = 7) {
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const size = Math.min(head, Math.hypot(x1 - x0, y1 - y0));
    const back = (turn) => [x1 - size * Math.cos(angle + turn), y1 - size * Math.sin(angle + turn)];
    this.line([[x0, y0], back(0)], fillStyle, width);
    this.line([back(0.38), [x1, y1], back(-0.38), back(0.38)], fillStyle, 1);
    Object.assign(this.pen, { fillStyle }).fill();
  }

  /** Text with a halo of the background, so that it reads on top of lines. */
  label(text, x, y, theme, { align = "center", fill = theme.muted, size = 11, weight = 400 } = {}) {
    const { pen } = this;
    Object.assign(pen, { font: `${weight} ${size}px ${theme.font}`, textAlign: align, textBaseline: "middle" });
    Object.assign(pen, { strokeStyle: theme.surface, lineWidth: 3 }).strokeText(text, x, y);
    Object.assign(pen, { fillStyle: fill }).fillText(text, x, y);
  }
}

/** Run `draw(theme)` in the next frame after `request`, a resize or a change of theme. */
export function repainter(el, draw) {
  let frame = 0;
  const request = () => {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      if (el.clientWidth) draw(theme());
    });
  };
  const observer = new ResizeObserver(request);
  observer.observe(el);
  window.addEventListener("heartloop-theme", request);
  const stop = () => {
    cancelAnimationFrame(frame);
    observer.disconnect();
    window.removeEventListener("heartloop-theme", request);
  };
  return { request, stop };
}

export const theme = () => Object.fromEntries(THEME.map((name) => [name, colour(name)]));

/** Offer to save the canvases within `box` as one figure, which may be to scale at some width. */
export function savePicture(name, box, toScaleMm) {
  dispatchEvent(new CustomEvent("heartloop-save", { detail: [name, box, toScaleMm] }));
}

/** The smallest of 1, 2 or 5 times a power of ten that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => Number((factor * power).toPrecision(1))).find((step) => step >= least);
}

/** Call `move(event, from)` as a pointer presses and drags; `from` is where it pressed. */
export function onDrag(canvas, move) {
  let from = null;
  canvas.addEventListener("pointerdown", (event) => {
    from = { x: event.offsetX, y: event.offsetY };
    canvas.setPointerCapture(event.pointerId);
    move(event, from);
  });
  canvas.addEventListener("pointermove", (event) => from && move(event, from));
  canvas.addEventListener("lostpointercapture", () => (from = null));
}
