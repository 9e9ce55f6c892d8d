// Draws the record viewer's paper: its grid, leads, waves and annotations.
import * as clock from "./clock.js";
import * as episodes from "./episodes.js";
import { LANE, valueAt } from "./layout.js";

const WAVES = { p: "#0fa37f", qrs: "#2b83c6", t: "#e69500" };
const QUIET_SYMBOLS = ["N", "(", ")", "p", "t", "u"];

export const short = (value) => String(Number(value.toPrecision(6)));

function grid({ pen }, { frame, view, top, bottom, plotWidth, perS, squareS, square }, left, theme) {
  const pixel = 1 / pen.getTransform().a;
  const snap = (value) => Math.round(value / pixel) * pixel;
  const rules = frame.leads.some((lead) => lead.ecg)
    ? [
        [5, theme["ecg-minor"]],
        [1, theme["ecg-major"]],
      ]
    : [[1, theme.grid]];
  for (const [parts, fillStyle] of rules) {
    const [step, stepS] = [square / parts, squareS / parts];
    if (step < 3) continue;
    pen.fillStyle = fillStyle;
    const firstX = (Math.ceil(view.start / stepS - 1e-9) * stepS - view.start) * perS;
    for (let x = firstX; x <= plotWidth; x += step) pen.fillRect(snap(left + x), top, pixel, bottom - top);
    for (let y = top; y <= bottom; y += step) pen.fillRect(left, snap(y), plotWidth, pixel);
  }
}

/** Samples as a line, or each bin's minimum and maximum as a band. A gap breaks either. */
export function trace({ pen }, times, { low, high }, [first, last], { x, y }, { raw, ink, weight, shade = 1 }) {
  pen.beginPath();
  for (let from = first; from < last; from++) {
    let to = from;
    while (to < last && Number.isFinite(low[to] + high[to])) to++;
    if (to === from) continue;
    pen.moveTo(x(times[from]) - 0.01, y(high[from]));
    for (let i = from; i < to; i++) pen.lineTo(x(times[i]), y(high[i]));
    if (!raw) for (let i = to - 1; i >= from; i--) pen.lineTo(x(times[i]), y(low[i]));
    from = to;
  }
  Object.assign(pen, { fillStyle: ink, strokeStyle: ink, lineWidth: weight, lineJoin: "bevel" });
  const alpha = pen.globalAlpha;
  pen.globalAlpha *= shade;
  if (!raw) pen.fill();
  pen.globalAlpha = alpha;
  pen.stroke();
}

/** A dot on each peak, a tick across the trace at each boundary, and a ribbon under the row. */
function waves(surface, sheet, row, beats, theme) {
  const { pen } = surface;
  const [wide, tall] = [sheet.perS > 35, sheet.rowHeight > 120];
  const ribbon = row.top + sheet.rowHeight - (tall ? 8 : 2);
  const middle = row.top + sheet.rowHeight / 2;
  const heightAt = (timeS) => {
    const { low, high } = valueAt(sheet, row.lead, timeS);
    return Math.abs(row.y(high) - middle) > Math.abs(row.y(low) - middle) ? row.y(high) : row.y(low);
  };
  for (const beat of beats) {
    for (const [wave, fill] of Object.entries(WAVES)) {
      const [from, peak, to] = beat[wave] ?? [null, wave === "qrs" ? beat.time : null, null];
      if (wide && from !== null && to !== null) {
        Object.assign(pen, { fillStyle: fill, globalAlpha: 0.3 }).fillRect(
          row.x(from),
          ribbon - 7,
          (to - from) * sheet.perS,
          14,
        );
        pen.globalAlpha = 1;
      }
      for (const edge of sheet.perS > 110 ? [wave === "t" ? null : from, to] : []) {
        if (edge !== null)
          surface.line(
            [
              [row.x(edge), heightAt(edge) - 9],
              [row.x(edge), heightAt(edge) + 9],
            ],
            fill,
            1.5,
          );
      }
      if (peak === null || !(wide || wave === "qrs")) continue;
      surface.dot(row.x(peak), heightAt(peak), tall ? 3.5 : 2.5, fill);
      if (sheet.perS < 14) continue;
      const letter = { p: "P", qrs: beat.origin, t: "T" }[wave];
      const style =
        wave === "qrs" ? { fill: beat.origin === "N" ? theme.accent : theme.heart, weight: 700 } : { size: 10 };
      if (wave === "qrs" || sheet.perS > 110) surface.label(letter, row.x(peak), ribbon, theme, style);
    }
  }
}

function lane(surface, sheet, row, { labels, rhythm }, y, theme) {
  const { pen } = surface;
  const { start, duration } = sheet.view;
  // Unusual beats come last, on top of the normal ones that would crowd them out.
  for (const quiet of [true, false]) {
    let free = -Infinity;
    for (const [timeS, symbol, text] of labels) {
      if (timeS < start || timeS > start + duration || QUIET_SYMBOLS.includes(symbol) !== quiet) continue;
      const [x, fill] = [row.x(timeS), quiet ? theme.muted : theme.heart];
      pen.fillStyle = fill;
      pen.fillRect(Math.round(x), y + LANE - 4, 1, quiet ? 4 : 8);
      if (x < free) continue;
      surface.label(text, x, y + 7, theme, {
        fill,
        weight: quiet ? 400 : 700,
        align: text.length > 2 ? "left" : "center",
      });
      free = x + (quiet ? 5 : 0) + Math.max(pen.measureText(text).width, 6);
    }
  }
  const inForce = labels.findLast(([timeS, symbol]) => symbol === "+" && timeS < start)?.[2] ?? rhythm;
  if (inForce && !y)
    surface.label(inForce, row.left + sheet.plotWidth - 4, sheet.top + 10, theme, { align: "right", weight: 600 });
}

function valueTicks(surface, sheet, row, theme) {
  const step = row.perSquare * (sheet.square > sheet.rowHeight / 2 ? 0.2 : Math.ceil(26 / sheet.square));
  const [least, most] = [row.valueAt(row.top + sheet.rowHeight - 6), row.valueAt(row.top + 6)];
  for (let k = Math.ceil(least / step), n = 0; k * step <= most && n < 20; k++, n++) {
    surface.label(short(k * step).replace("-", "−"), row.left - 4, row.y(k * step), theme, {
      align: "right",
      size: 10,
    });
  }
}

export function draw(surface, sheet, props, theme) {
  const { beats, channel, target } = props;
  const { pen } = surface;
  const { frame, view, top, bottom, plotWidth, first, last } = sheet;
  for (const left of sheet.lefts) {
    const rows = sheet.rows.filter((row) => row.left === left);
    grid(surface, sheet, left, theme);
    pen.save();
    pen.beginPath();
    pen.rect(left, top, plotWidth, bottom - top);
    pen.clip();
    const shaded = episodes.within(
      frame.episodes ?? props.episodes,
      props.looks,
      view.start,
      view.start + view.duration,
    );
    episodes.shade(surface, shaded, rows[0].x, [top, bottom], theme);
    if (target !== null)
      surface.line(
        [
          [rows[0].x(target), top],
          [rows[0].x(target), bottom],
        ],
        theme.heart,
        1,
      );
    for (const row of rows) {
      trace(surface, frame.times, row.lead, [first, last], row, {
        raw: frame.raw,
        ink: theme.text,
        weight: frame.raw ? 1.3 : 1,
        shade: sheet.solid ? 0.3 : 1,
      });
      if (frame.raw && (last - first) * 7 < plotWidth) {
        for (let i = first; i < last; i++) surface.dot(row.x(frame.times[i]), row.y(row.lead.low[i]), 2, theme.text);
      }
      if (row.lead.index === channel) waves(surface, sheet, row, beats, theme);
      if (row.empty) surface.label("No signal here", left + plotWidth / 2, row.top + sheet.rowHeight / 2, theme);
    }
    pen.restore();
    frame.lanes.forEach((each, place) => {
      surface.label(each.name.slice(0, 6), left - 6, place * LANE + 7, theme, { align: "right", size: 10 });
      lane(surface, sheet, rows[0], each, place * LANE, theme);
    });
    for (const row of rows) {
      const chosen = row.lead.index === channel && sheet.rows.length > 1;
      const title = row.lead.unit ? `${row.lead.name} (${row.lead.unit})` : row.lead.name;
      surface.label(title, left + 5, row.top + 11, theme, {
        align: "left",
        size: 12,
        weight: 700,
        fill: chosen ? theme.accent : theme.text,
      });
      valueTicks(surface, sheet, row, theme);
    }
    for (const [timeS, text] of clock.ticks(view.start, view.duration, plotWidth, frame.wholeS, sheet.squareS)) {
      const x = rows[0].x(timeS);
      surface.line(
        [
          [x, bottom],
          [x, bottom + 3],
        ],
        theme.muted,
      );
      surface.label(text, x, bottom + 12, theme, { align: x > left + plotWidth - 24 ? "right" : "center" });
    }
  }
}
