// The 12-lead sheet of dashboard.plots.sheet: 3×4 with a rhythm strip, at 25 mm/s and 10 mm/mV.
// Everything is laid out in millimetres of paper, so a small square is always 40 ms by 0.1 mV.

import { h } from "../shared/dom.js";
import * as drawing from "../shared/drawing.js";

export function createSheet(el) {
  const [MM_PER_S, MM_PER_MV, COLUMN_S] = [25, 10, 2.5];
  const PAPER = { width: 270, left: 15, rows: 4, row: 30, belowTopRow: 115 };
  const HEADROOM_MM = [25, 50];
  const PULSE = [
    [-0.48, 0],
    [-0.4, 0],
    [-0.4, 1],
    [-0.2, 1],
    [-0.2, 0],
    [-0.12, 0],
  ];
  const RHYTHM_LEAD = 1;

  const surface = new drawing.Surface({
    role: "img",
    "aria-label": "12-lead sheet",
    title: "Drag to measure a time and a voltage.",
  });
  const calipers = new drawing.Surface();
  const reading = h("output", { class: "note", "aria-label": "Calipers" });
  let shown = null;

  function grid({ pen }, mm, theme) {
    Object.assign(pen, { fillStyle: theme.surface }).fillRect(0, 0, PAPER.width * mm, shown.height * mm);
    // Whole device pixels keep the rules crisp.
    const pixel = 1 / pen.getTransform().a;
    const snap = (value) => Math.round(value / pixel) * pixel;
    const thickness = Math.max(pixel, snap(0.12 * mm));
    for (const [every, fillStyle] of [
      [1, theme["ecg-minor"]],
      [5, theme["ecg-major"]],
    ]) {
      pen.fillStyle = fillStyle;
      for (let x = every; x < PAPER.width; x += every) pen.fillRect(snap(x * mm), 0, thickness, shown.height * mm);
      for (let y = every; y < shown.height; y += every) pen.fillRect(0, snap(y * mm), PAPER.width * mm, thickness);
    }
  }

  function draw(target, theme) {
    const mm = target.width / PAPER.width;
    const at = (timeS, row, mv = 0) => [
      (PAPER.left + MM_PER_S * timeS) * mm,
      (shown.top + PAPER.row * row - MM_PER_MV * mv) * mm,
    ];
    const ink = (points) => target.line(points, theme.text, Math.max(0.32 * mm, 1.15));
    const write = (text, [x, y], options) =>
      target.label(text, x, y, theme, { align: "left", size: Math.max(3 * mm, 10), ...options });
    const { leads, names, fs } = shown;
    const n = leads.length / names.length;

    function strip(lead, row, fromS, toS) {
      const first = Math.ceil(fromS * fs);
      const values = leads.subarray(lead * n + Math.min(first, n), lead * n + Math.min(Math.floor(toS * fs), n));
      write(names[lead], at(fromS + 0.04, row, 0.85), { fill: theme.text, weight: 700, size: Math.max(3.5 * mm, 11) });
      ink(Array.from(values, (mv, i) => at((first + i) / fs, row, mv)));
      if (fromS) for (const side of [1, -1]) ink([at(fromS, row, 0.15 * side), at(fromS, row, 0.4 * side)]);
    }

    grid(target, mm, theme);
    for (let row = 0; row < PAPER.rows; row++) ink(PULSE.map(([s, mv]) => at(s, row, mv)));
    names.forEach((_, lead) => {
      const column = Math.floor(lead / 3);
      strip(lead, lead % 3, column * COLUMN_S, (column + 1) * COLUMN_S - 0.02);
    });
    strip(RHYTHM_LEAD, 3, 0, 4 * COLUMN_S);
    for (const [timeS, symbol] of shown.marks) {
      write(symbol, at(timeS, 3, -1.3), {
        align: "center",
        fill: symbol === "V" ? theme.heart : theme.accent,
        weight: 600,
      });
      if (symbol === "P") target.arrow(at(timeS, 3, -1.1), at(timeS, 3, -0.75), theme.accent, 1.2, 5);
    }
    write(shown.heading, [3 * mm, 4 * mm], { fill: theme.text, weight: 600 });
    write(`${MM_PER_S} mm/s  ·  ${MM_PER_MV} mm/mV  ·  ${shown.footing}`, [3 * mm, (shown.height - 3.5) * mm]);
  }

  drawing.onDrag(calipers.canvas, ({ offsetX, offsetY }, from) => {
    calipers.fit();
    const mm = calipers.width / PAPER.width;
    const [ms, mv] = [(1000 * Math.abs(offsetX - from.x)) / mm / MM_PER_S, Math.abs(offsetY - from.y) / mm / MM_PER_MV];
    reading.textContent = ms || mv ? `${ms.toFixed(0)} ms, ${mv.toFixed(2)} mV` : "";
    if (!reading.textContent) return;
    const theme = drawing.theme();
    calipers.line(
      [
        [from.x, from.y],
        [offsetX, from.y],
        [offsetX, offsetY],
        [from.x, offsetY],
        [from.x, from.y],
      ],
      theme.accent,
      1.5,
    );
    calipers.label(reading.textContent, (from.x + offsetX) / 2, Math.min(from.y, offsetY) - 10, theme, {
      fill: theme.accent,
      weight: 700,
      size: 13,
    });
  });

  const save = () => drawing.savePicture("12-lead-sheet", paper, PAPER.width);
  const painter = drawing.repainter(el, (theme) => {
    calipers.fit();
    reading.textContent = "";
    if (shown && surface.fit()) draw(surface, theme);
  });
  calipers.canvas.title = surface.canvas.title;
  const paper = h(
    "div",
    { class: "paper" },
    surface.canvas,
    calipers.canvas,
    h(
      "div",
      { class: "tools" },
      reading,
      h("button", { class: "small", "aria-label": "Save the sheet", onclick: save }, "Save…"),
    ),
  );
  el.append(paper);

  /** The top row's baseline: on a heavy rule, and low enough for its tallest R wave. */
  function headroom(leads, count) {
    const n = leads.length / count;
    const tallest = leads.reduce((most, mv, i) => (Math.floor(i / n) % 3 ? most : Math.max(most, mv)), 0);
    return Math.min(Math.max(5 * Math.ceil((MM_PER_MV * tallest + 2) / 5), HEADROOM_MM[0]), HEADROOM_MM[1]);
  }

  return {
    load(bulk) {
      if (!bulk.leads) return;
      // Bokeh's own array class gives the whole of itself for any subarray.
      const leads = new Float32Array(bulk.leads);
      const top = headroom(leads, bulk.names.length);
      shown = { ...bulk, leads, top, height: top + PAPER.belowTopRow };
      paper.style.aspectRatio = `${PAPER.width} / ${shown.height}`;
      painter.request();
    },
    remove: painter.stop,
  };
}
