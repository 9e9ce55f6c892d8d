// What a reviewer has selected: a time, which may be a beat's, or a stretch from it to `to`.

const SAME_S = 0.004;

/** The beat nearest a time, if one lies within `reachS`. */
export function nearest(beats, timeS, reachS = SAME_S) {
  let best = null;
  for (const beat of beats)
    if (Math.abs(beat.time - timeS) <= Math.abs((best?.time ?? timeS + reachS) - timeS)) best = beat;
  return best;
}

/** The next beat from a time, onwards (1) or back (−1). */
export const beside = (beats, timeS, direction) =>
  beats[direction > 0 ? "find" : "findLast"]((beat) => (beat.time - timeS) * direction > SAME_S) ?? null;

/** Where a new beat goes: at the time itself, or if that is a beat's, halfway to the next. */
export function placeToAdd(beats, timeS) {
  if (!nearest(beats, timeS)) return timeS;
  const next = beside(beats, timeS, 1);
  return next && (timeS + next.time) / 2;
}

export const stretchOf = (selection) =>
  selection?.to === undefined ? null : [selection.time, selection.to].sort((a, b) => a - b);
