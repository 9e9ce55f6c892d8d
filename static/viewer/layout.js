// Where each lead lies on the record viewer's paper, and at what scale.

export const LANE = 18;
const [GUTTER, AXIS, HEADROOM] = [40, 20, 16];
const [LEAST_ROW, MOST_ROW] = [56, 400];
const [SQUARE_S, SQUARE_MV] = [0.2, 0.5]; // A large square of standard ECG paper.
const SQUARES_S = [0.001, 0.005, 0.025, 0.05, 0.2, 1, 5, 10, 30, 60, 300, 600, 1800, 3600, 21600, 86400];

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
export function layout(frame, view, { width, room, columns: asked, gain, gainOf, held, moving }) {
  const { leads, times, lanes } = frame;
  const columns = Math.min(Number(asked) || (leads.length > 6 && width > 800 ? 2 : 1), leads.length);
  const perColumn = Math.ceil(leads.length / columns);
  const top = LANE * lanes.length;
  const headroom = perColumn > 3 ? HEADROOM : 0; // Tall waves reach past a low row.
  const rowHeight = Math.floor(
    Math.min(Math.max((room - top - AXIS - 1.5 * headroom) / perColumn, LEAST_ROW), MOST_ROW),
  );
  const plotWidth = Math.floor(width / columns) - GUTTER - 2;
  const perS = plotWidth / view.duration;
  const standard = frame.fs && SQUARE_S * perS >= 9 && SQUARE_S * perS <= 110;
  const squareS = standard ? SQUARE_S : (SQUARES_S.find((each) => each * perS >= 22) ?? view.duration / 20);
  const square = squareS * perS;
  const first = Math.max(lowerBound(times, view.start) - 1, 0);
  const last = Math.min(lowerBound(times, view.start + view.duration) + 1, times.length);
  const lefts = Array.from(
    { length: Math.ceil(leads.length / perColumn) },
    (_, i) => GUTTER + i * Math.floor(width / columns),
  );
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
      lead,
      left,
      top: rowTop,
      perSquare,
      empty: !seen,
      x: (timeS) => left + (timeS - view.start) * perS,
      y: (value) => zero - value * scale,
      timeAt: (x) => view.start + (x - left) / perS,
      valueAt: (y) => (zero - y) / scale,
    };
  });
  const bottom = top + 1.5 * headroom + perColumn * rowHeight;
  return {
    frame,
    view,
    rows,
    lefts,
    top,
    bottom,
    height: bottom + AXIS,
    rowHeight,
    plotWidth,
    perS,
    squareS,
    square,
    first,
    last,
    solid,
  };
}

export function valueAt({ frame }, lead, timeS) {
  const { times } = frame;
  const after = Math.min(lowerBound(times, timeS), times.length - 1);
  const i = after && timeS - times[after - 1] < times[after] - timeS ? after - 1 : after;
  return { timeS: times[i], low: lead.low[i], high: lead.high[i] };
}

/** The row under a point, or the nearest one. */
export function rowAt(sheet, x, y) {
  const left = sheet.lefts.findLast((each) => each - GUTTER <= x) ?? sheet.lefts[0];
  const rows = sheet.rows.filter((row) => row.left === left);
  return rows.findLast((row) => row.top <= y) ?? rows[0];
}
