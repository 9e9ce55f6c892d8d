// What the record viewer draws under the pointer: a crosshair with its reading, and the callipers.
import * as clock from "./clock.js";
import { rowAt, valueAt } from "./layout.js";

const NEAR = 6;
const figure = (value) => String(Number(value.toPrecision(4)));

/** Draws the crosshair, and returns what lies under it. */
export function crosshair(surface, sheet, { x, y }, theme) {
  const row = rowAt(sheet, x, y);
  if (x < row.left || x > row.left + sheet.plotWidth || !sheet.frame.times.length) return "";
  const { timeS, low, high } = valueAt(sheet, row.lead, row.timeAt(x));
  for (const left of sheet.lefts)
    surface.line(
      [
        [left + x - row.left, sheet.top],
        [left + x - row.left, sheet.bottom],
      ],
      theme.muted,
      0.6,
    );
  const words = [`${timeS.toFixed(3)} s${timeS < 60 ? "" : ` (${clock.text(timeS)})`}`];
  if (Number.isFinite(low + high)) {
    surface.dot(row.x(timeS), row.y((low + high) / 2), 3, theme.accent, theme.surface);
    words.push(
      `${row.lead.name}: ${low === high ? figure(low) : `${figure(low)} to ${figure(high)}`} ${row.lead.unit}`,
    );
  }
  for (const { labels } of sheet.frame.lanes) {
    const near = labels.filter(([at]) => Math.abs(row.x(at) - x) < NEAR).slice(0, 2);
    words.push(...near.map(([, symbol, , meaning]) => `${symbol} ${meaning}`));
  }
  return words.join(" · ");
}

/** Draws callipers whose two points are [time, value] in a lead, and returns their reading. */
export function callipers(surface, sheet, { lead, from, to }, theme) {
  const row = sheet.rows.find((each) => each.lead.index === lead);
  const [spanS, rise] = [Math.abs(to[0] - from[0]), Math.abs(to[1] - from[1])];
  if (!row || !(spanS || rise)) return "";
  const time = spanS < 10 ? `${Math.round(spanS * 1000)} ms` : `${figure(spanS)} s`;
  const rate = spanS >= 0.2 && spanS <= 3 ? ` (${Math.round(60 / spanS)}/min)` : "";
  const reading = `${time}${rate}, ${Number(rise.toPrecision(3))} ${row.lead.unit}`.trim();
  const [x0, x1, y0, y1] = [row.x(from[0]), row.x(to[0]), row.y(from[1]), row.y(to[1])];
  const step = Math.abs(x1 - x0);
  const { pen } = surface;
  pen.save();
  pen.beginPath();
  for (const left of sheet.lefts) pen.rect(left, 0, sheet.plotWidth, sheet.bottom);
  pen.clip();
  // The interval is marched out to both sides, which shows whether a rhythm keeps to it.
  for (
    let x = row.left + ((((x0 - row.left) % step) + step) % step);
    step > 20 && x < row.left + sheet.plotWidth;
    x += step
  ) {
    surface.line(
      [
        [x, y0 - 7],
        [x, y0 + 7],
      ],
      theme.accent,
      1.5,
    );
  }
  for (const x of [x0, x1]) {
    if (x >= row.left && x <= row.left + sheet.plotWidth)
      surface.line(
        [
          [x, sheet.top],
          [x, sheet.bottom],
        ],
        theme.accent,
        1,
      );
  }
  if (Math.max(x0, x1) > row.left && Math.min(x0, x1) < row.left + sheet.plotWidth) {
    surface.line(
      [
        [x0, y0],
        [x1, y0],
        [x1, y1],
      ],
      theme.accent,
      2,
    );
    const middle = Math.min(Math.max((x0 + x1) / 2, row.left + 90), row.left + sheet.plotWidth - 90);
    surface.label(reading, middle, Math.max(Math.min(y0, y1) - 14, sheet.top + 8), theme, {
      fill: theme.accent,
      weight: 700,
      size: 13,
    });
  }
  pen.restore();
  return reading;
}
