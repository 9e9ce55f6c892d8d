// The strip that shows a whole record, on which the analysis window is dragged and resized.

import * as drawing from "../shared/drawing.js";
import * as clock from "./clock.js";
import * as episodes from "./episodes.js";
import * as paper from "./paper.js";

export function createOverview(move) {
  const [TICKS, AXIS, GRIP, LEAST_BOX] = [7, 14, 6, 8];
  const surface = new drawing.Surface({
    class: "overview",
    role: "slider",
    tabindex: 0,
    "aria-label": "Analysis window",
    "aria-valuemin": 0,
    title: "The whole record. Drag the window or its edges, or click to move it. Shift and drag draws a new one.",
  });
  const { canvas } = surface;
  let [wholeS, view, grab] = [1, null, null];
  const timeAt = (x) => Math.min(Math.max(x / surface.width, 0), 1) * wholeS;

  function box() {
    const perS = surface.width / wholeS;
    const width = Math.max(view.duration * perS, LEAST_BOX);
    const left = Math.min(Math.max((view.start + view.duration / 2) * perS - width / 2, 0), surface.width - width);
    return [left, left + width];
  }

  /** What a press at `x` takes hold of. A narrow window's grips lie outside it. */
  function partAt(x) {
    const [left, right] = box();
    const inner = right - left > 4 * GRIP ? GRIP : 0;
    if (x >= left + inner && x <= right - inner) return "body";
    if (right - left <= LEAST_BOX || x < left - GRIP || x > right + GRIP) return "outside";
    return x < left + inner ? "start" : "end";
  }

  function drag({ offsetX }, moving) {
    const timeS = timeAt(offsetX);
    if (grab.anchorS === undefined) return move(timeS - grab.offsetS, view.duration, moving);
    const lengthS = Number(Math.abs(timeS - grab.anchorS).toPrecision(3));
    if (lengthS) move(timeS < grab.anchorS ? grab.anchorS - lengthS : grab.anchorS, lengthS, moving);
    else move(view.start, view.duration, moving);
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (!view || event.button) return;
    const timeS = timeAt(event.offsetX);
    const part = partAt(event.offsetX);
    grab = event.shiftKey
      ? { anchorS: timeS }
      : {
          body: { offsetS: timeS - view.start },
          outside: { offsetS: view.duration / 2 },
          start: { anchorS: view.start + view.duration },
          end: { anchorS: view.start },
        }[part];
    canvas.setPointerCapture(event.pointerId);
    if (part === "outside") drag(event, true);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (grab) drag(event, true);
    else if (view) canvas.style.cursor = { body: "grab", outside: "pointer" }[partAt(event.offsetX)] ?? "ew-resize";
  });
  canvas.addEventListener("lostpointercapture", () => {
    grab = null;
    move(view.start, view.duration, false);
  });

  function draw(frame, shown, looks, theme) {
    [wholeS, view] = [frame.wholeS, shown];
    if (!surface.fit()) return;
    const { pen, width, height } = surface;
    const [bottom, { overview, found }] = [height - AXIS, frame];
    const x = (timeS) => (timeS / wholeS) * width;
    Object.assign(pen, { fillStyle: theme.raised }).fillRect(0, 0, width, bottom);
    const every = episodes.within(frame.episodes, looks, 0, wholeS);
    episodes.shade(surface, every, x, [0, bottom], theme, { alpha: 0.45, named: false });
    if (overview) {
      const [least, most] = overview.range;
      const y = (value) =>
        Math.min(Math.max(bottom - 3 - ((value - least) / (most - least || 1)) * (bottom - TICKS - 6), TICKS), bottom);
      paper.trace(
        surface,
        overview.times,
        overview,
        [0, overview.times.length],
        { x, y },
        { raw: overview.raw, ink: theme.muted, weight: 0.5 },
      );
    }
    const most = Math.max(...found, 1);
    pen.fillStyle = theme.heart;
    found.forEach((count, bin) => {
      pen.globalAlpha = count && 0.55 + (0.45 * count) / most;
      pen.fillRect((bin * width) / found.length, 0, Math.max(width / found.length, 1.5), TICKS - 1);
    });
    const [left, right] = box();
    Object.assign(pen, { fillStyle: theme.accent, globalAlpha: 0.28 }).fillRect(left, 0, right - left, bottom);
    Object.assign(pen, { strokeStyle: theme.accent, globalAlpha: 1, lineWidth: 2 }).strokeRect(
      left + 1,
      1,
      right - left - 2,
      bottom - 2,
    );
    for (const [timeS, text] of clock.ticks(0, wholeS, width, wholeS)) {
      const align = timeS ? (x(timeS) > width - 24 ? "right" : "center") : "left";
      surface.label(text, x(timeS), bottom + 8, theme, { align, size: 10 });
    }
    Object.assign(canvas, {
      ariaValueMax: wholeS,
      ariaValueNow: view.start,
      ariaValueText: `From ${clock.text(view.start)} for ${view.duration} s`,
    });
  }

  return { canvas, draw };
}
