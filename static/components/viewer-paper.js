// The record viewer's paper: where each lead lies, at what scale, and how it is drawn.
heartloop.paper = (() => {
  const [GUTTER, LANE, AXIS, HEADROOM] = [40, 18, 20, 16];
  const [LEAST_ROW, MOST_ROW] = [56, 400];
  const [SQUARE_S, SQUARE_MV] = [0.2, 0.5]; // A large square of standard ECG paper.
  const SQUARES_S = [0.001, 0.005, 0.025, 0.05, 0.2, 1, 5, 10, 30, 60, 300, 600, 1800, 3600, 21600, 86400];
  const WAVES = { p: "#0fa37f", qrs: "#2b83c6", t: "#e69500" };
  const QUIET_SYMBOLS = ["N", "(", ")", "p", "t", "u"];

  /** The first index at which sorted `values` reach `least`. */
  function lowerBound(values, least) {
    let [low, high] = [0, values.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (values[middle] < least) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The nearest by ratio of 1, 2, 2.5 and 5 times a power of ten. */
  function nearestRound(value) {
    const power = 10 ** Math.floor(Math.log10(value));
    const miss = (factor) => Math.abs(Math.log((factor * power) / value));
    return power * [1, 2, 2.5, 5, 10].reduce((best, factor) => (miss(factor) < miss(best) ? factor : best));
  }

  const short = (value) => String(Number(value.toPrecision(6)));

  function extent({ low, high }, first, last) {
    let [least, most, sum, count] = [Infinity, -Infinity, 0, 0];
    for (let i = first; i < last; i++) {
      if (!Number.isFinite(low[i] + high[i])) continue;
      [least, most] = [Math.min(least, low[i]), Math.max(most, high[i])];
      sum += low[i] + high[i];
      count += 2;
    }
    return count ? { span: most - least, middle: (least + most) / 2, mean: sum / count } : null;
  }

  /**
   * Lay a frame out. The squares stay square, so a lead's scale is so many units to a square.
   * `held` keeps each lead's fit between frames, so that traces do not bob as the window moves.
   */
  function layout(frame, view, { width, room, columns: asked, gain, gainOf, held, moving }) {
    const { leads, times, lanes } = frame;
    const columns = Math.min(Number(asked) || (leads.length > 6 && width > 800 ? 2 : 1), leads.length);
    const perColumn = Math.ceil(leads.length / columns);
    const top = LANE * lanes.length;
    const headroom = perColumn > 3 ? HEADROOM : 0; // Tall waves reach past a low row.
    const rowHeight = Math.floor(Math.min(Math.max((room - top - AXIS - 1.5 * headroom) / perColumn, LEAST_ROW), MOST_ROW));
    const plotWidth = Math.floor(width / columns) - GUTTER - 2;
    const perS = plotWidth / view.duration;
    const standard = frame.fs && SQUARE_S * perS >= 9 && SQUARE_S * perS <= 110;
    const squareS = standard ? SQUARE_S : SQUARES_S.find((each) => each * perS >= 22) ?? view.duration / 20;
    const square = squareS * perS;
    const first = Math.max(lowerBound(times, view.start) - 1, 0);
    const last = Math.min(lowerBound(times, view.start + view.duration) + 1, times.length);
    const lefts = Array.from({ length: Math.ceil(leads.length / perColumn) }, (_, i) => GUTTER + i * Math.floor(width / columns));
    // With a beat in every bin a lead is a solid band, which must keep to its own row.
    const solid = times[1] - times[0] > 0.5;

    const rows = leads.map((lead, place) => {
      const seen = extent(lead, first, last);
      const fit = held.get(lead.index) ?? {};
      held.set(lead.index, fit);
      const refit = seen && (!moving || fit.centre === undefined);
      if (refit && !(seen.span < 1.25 * fit.span && seen.span > 0.4 * fit.span)) fit.span = seen.span;
      const shared = lead.ecg && !solid && frame.spanMv;
      const wanted = (square * (shared || fit.span || 1)) / (0.65 * rowHeight);
      const usual = shared && wanted > 0.55 * SQUARE_MV && wanted < 1.4 * SQUARE_MV;
      const perSquare = (usual ? SQUARE_MV : nearestRound(wanted)) / (gain * gainOf(lead.name));
      const scale = square / perSquare;
      if (refit) {
        const centre = seen.span * scale < Math.max(1.3 * rowHeight, 130) ? seen.middle : seen.mean;
        if (!(Math.abs(centre - fit.centre) * scale < 0.2 * rowHeight)) fit.centre = centre;
      }
      const rowTop = top + headroom + (place % perColumn) * rowHeight;
      const snap = square < rowHeight / 4 ? square : square / 5;
      const zero = top + snap * Math.round((rowTop - top + rowHeight / 2 + (fit.centre ?? 0) * scale) / snap);
      const left = lefts[Math.floor(place / perColumn)];
      return {
        lead, left, top: rowTop, perSquare, empty: !seen,
        x: (timeS) => left + (timeS - view.start) * perS,
        y: (value) => zero - value * scale,
        timeAt: (x) => view.start + (x - left) / perS,
        valueAt: (y) => (zero - y) / scale,
      };
    });
    const bottom = top + 1.5 * headroom + perColumn * rowHeight;
    return { frame, view, rows, lefts, top, bottom, height: bottom + AXIS, rowHeight, plotWidth, perS, squareS, square, first, last, solid };
  }

  function grid({ pen }, { frame, view, top, bottom, plotWidth, perS, squareS, square }, left, theme) {
    const pixel = 1 / pen.getTransform().a;
    const snap = (value) => Math.round(value / pixel) * pixel;
    const rules = frame.leads.some((lead) => lead.ecg) ? [[5, theme["ecg-minor"]], [1, theme["ecg-major"]]] : [[1, theme.grid]];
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
  function trace({ pen }, times, { low, high }, [first, last], { x, y }, { raw, ink, weight, shade = 1 }) {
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

  function valueAt({ frame }, lead, timeS) {
    const { times } = frame;
    const after = Math.min(lowerBound(times, timeS), times.length - 1);
    const i = after && timeS - times[after - 1] < times[after] - timeS ? after - 1 : after;
    return { timeS: times[i], low: lead.low[i], high: lead.high[i] };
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
        const [from, peak, to] = beat[wave];
        if (wide && from !== null && to !== null) {
          Object.assign(pen, { fillStyle: fill, globalAlpha: 0.3 }).fillRect(row.x(from), ribbon - 7, (to - from) * sheet.perS, 14);
          pen.globalAlpha = 1;
        }
        for (const edge of sheet.perS > 110 ? [wave === "t" ? null : from, to] : []) {
          if (edge !== null) surface.line([[row.x(edge), heightAt(edge) - 9], [row.x(edge), heightAt(edge) + 9]], fill, 1.5);
        }
        if (peak === null || !(wide || wave === "qrs")) continue;
        surface.dot(row.x(peak), heightAt(peak), tall ? 3.5 : 2.5, fill);
        if (sheet.perS < 14) continue;
        const letter = { p: "P", qrs: beat.type, t: "T" }[wave];
        const style = wave === "qrs" ? { fill: beat.type === "N" ? theme.accent : theme.heart, weight: 700 } : { size: 10 };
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
        surface.label(text, x, y + 7, theme, { fill, weight: quiet ? 400 : 700, align: text.length > 2 ? "left" : "center" });
        free = x + (quiet ? 5 : 0) + Math.max(pen.measureText(text).width, 6);
      }
    }
    const inForce = labels.findLast(([timeS, symbol]) => symbol === "+" && timeS < start)?.[2] ?? rhythm;
    if (inForce && !y) surface.label(inForce, row.left + sheet.plotWidth - 4, sheet.top + 10, theme, { align: "right", weight: 600 });
  }

  function valueTicks(surface, sheet, row, theme) {
    const step = row.perSquare * (sheet.square > sheet.rowHeight / 2 ? 0.2 : Math.ceil(26 / sheet.square));
    const [least, most] = [row.valueAt(row.top + sheet.rowHeight - 6), row.valueAt(row.top + 6)];
    for (let k = Math.ceil(least / step), n = 0; k * step <= most && n < 20; k++, n++) {
      surface.label(short(k * step).replace("-", "−"), row.left - 4, row.y(k * step), theme, { align: "right", size: 10 });
    }
  }

  function draw(surface, sheet, { beats, channel, target }, theme) {
    const { pen } = surface;
    const { frame, view, top, bottom, plotWidth, first, last } = sheet;
    for (const left of sheet.lefts) {
      const rows = sheet.rows.filter((row) => row.left === left);
      grid(surface, sheet, left, theme);
      pen.save();
      pen.beginPath();
      pen.rect(left, top, plotWidth, bottom - top);
      pen.clip();
      if (target !== null) surface.line([[rows[0].x(target), top], [rows[0].x(target), bottom]], theme.heart, 1);
      for (const row of rows) {
        trace(surface, frame.times, row.lead, [first, last], row, { raw: frame.raw, ink: theme.text, weight: frame.raw ? 1.3 : 1, shade: sheet.solid ? 0.3 : 1 });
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
        surface.label(title, left + 5, row.top + 11, theme, { align: "left", size: 12, weight: 700, fill: chosen ? theme.accent : theme.text });
        valueTicks(surface, sheet, row, theme);
      }
      for (const [timeS, text] of heartloop.clock.ticks(view.start, view.duration, plotWidth, frame.wholeS, sheet.squareS)) {
        const x = rows[0].x(timeS);
        surface.line([[x, bottom], [x, bottom + 3]], theme.muted);
        surface.label(text, x, bottom + 12, theme, { align: x > left + plotWidth - 24 ? "right" : "center" });
      }
    }
  }

  /** The row under a point, or the nearest one. */
  function rowAt(sheet, x, y) {
    const left = sheet.lefts.findLast((each) => each - GUTTER <= x) ?? sheet.lefts[0];
    const rows = sheet.rows.filter((row) => row.left === left);
    return rows.findLast((row) => row.top <= y) ?? rows[0];
  }

  return { layout, draw, trace, rowAt, valueAt, short };
})();
