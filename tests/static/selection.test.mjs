import assert from "node:assert/strict";
import { test } from "node:test";
import { within } from "../../static/viewer/episodes.js";
import { beside, nearest, placeToAdd, stretchOf } from "../../static/viewer/selection.js";

const beats = [1, 2, 4].map((time) => ({ time }));

test("a time names the nearest beat within reach", () => {
  assert.equal(nearest(beats, 2.9, 1.5), beats[1]);
  assert.equal(nearest(beats, 3.1, 1.5), beats[2]);
  assert.equal(nearest(beats, 2.1), null);
});

test("a step leaves the beat that it starts on", () => {
  assert.deepEqual([beside(beats, 2.001, -1), beside(beats, 2, 1), beside(beats, 4, 1)], [beats[0], beats[2], null]);
});

test("a beat is added at the mark, or halfway from a beat to the next", () => {
  assert.deepEqual(
    [2.5, 2, 4].map((time) => placeToAdd(beats, time)),
    [2.5, 3, null],
  );
});

test("a stretch may be drawn backwards", () => {
  assert.deepEqual([stretchOf({ time: 10, to: 9 }), stretchOf({ time: 10 })], [[9, 10], null]);
});

test("episodes are cut to the stretch on show", () => {
  const columns = { kind: [0, 0], start: [0, 8], end: [3, 9] };
  assert.deepEqual(within(columns, [["af", "AF", "red"]], 2, 8), [
    { kind: "af", title: "AF", colour: "red", start: 2, end: 3 },
  ]);
});
