// Shades a record's episodes on the viewer's paper and on its overview strip.

/** The episodes that reach into a stretch, from Python's columns. `looks` are [kind, title, colour]. */
export function within(columns, looks, fromS, toS) {
  const found = [];
  columns?.kind.forEach((look, i) => {
    const [kind, title, colour] = looks[look];
    const [start, end] = [columns.start[i], columns.end[i]];
    if (end > fromS && start < toS)
      found.push({ kind, title, colour, start: Math.max(start, fromS), end: Math.min(end, toS) });
  });
  return found;
}

export function shade(surface, episodes, x, [top, bottom], theme, { alpha = 0.16, named = true } = {}) {
  for (const { title, colour, start, end } of episodes) {
    const width = Math.max(x(end) - x(start), 1);
    Object.assign(surface.pen, { fillStyle: colour, globalAlpha: alpha }).fillRect(x(start), top, width, bottom - top);
    surface.pen.globalAlpha = 1;
    if (named && width > 8 * title.length)
      surface.label(title, x(start) + width / 2, top + 10, theme, { fill: theme.text, weight: 600 });
  }
}
