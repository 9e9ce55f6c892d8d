// Which kept work a page goes on with, and which is dropped. docs/keeping.md describes a work.

export const FORMAT = "heartloop-work";
export const VERSION = 1;
export const MOST_WORKS = 20;
/** Every visit sends the kept files to Python again, so more would make each start slow. */
export const MOST_BYTES = 300_000_000;

/** The works that this version can open, newest first. A newer version's are left alone. */
export const readable = (works) =>
  works.filter(({ format, version }) => format === FORMAT && version === VERSION).sort((a, b) => b.savedAt - a.savedAt);

/**
 * The `source` that a page starts from, and whether it is the page's `own` to write over.
 * `last` is what this browser tab noted: the work's id, whether it was its own, and whether its
 * page was still open, as it is when the tab is a duplicate.
 */
export function choose(works, last) {
  const all = readable(works);
  const same = all.find(({ id }) => id === last?.id);
  return { source: same ?? all[0], own: Boolean(same && last.own && !last.open), returning: !same };
}

/** The works to drop. First go the oldest that hold settings alone, or that another went on from. */
export function surplus(works) {
  const all = readable(works);
  const continued = new Set(all.map(({ from }) => from));
  const slight = (work) => continued.has(stamp(work)) || !(work.parts.length || Object.keys(work.holds).length);
  const older = all.slice(MOST_WORKS / 2).reverse();
  const order = [...older.filter(slight), ...older.filter((work) => !slight(work))];
  return order.slice(0, Math.max(all.length - MOST_WORKS, 0));
}

/** Names a work as it was at one moment. */
export const stamp = ({ id, savedAt }) => `${id}@${savedAt}`;

/** The parts that there is room for. Attachments come first, since they have no file to fall back on. */
export function fitting(parts) {
  let room = MOST_BYTES;
  const attachmentsFirst = parts.toSorted((a, b) => Boolean(b.attachment) - Boolean(a.attachment));
  const fit = attachmentsFirst.filter(({ size }) => size <= room && (room -= size) >= 0);
  return parts.filter((part) => fit.includes(part));
}
