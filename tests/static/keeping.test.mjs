import assert from "node:assert/strict";
import { test } from "node:test";
import { choose, fitting, MOST_BYTES, MOST_WORKS, stamp, surplus } from "../../static/keeping/rules.js";

const work = (savedAt, more) => ({
  format: "heartloop-work",
  version: 1,
  id: `w${savedAt}`,
  savedAt,
  holds: { pinned: 1 },
  parts: [],
  ...more,
});
const ids = (works) => works.map(({ id }) => id);

test("only a reloaded page writes over the work that it starts from", () => {
  const works = [work(1), work(2), work(3, { version: 2 })];
  const chosen = (last) => [choose(works, last).source.id, choose(works, last).own];
  assert.deepEqual(chosen(null), ["w2", false]);
  assert.deepEqual(chosen({ id: "w1", own: true, open: false }), ["w1", true]);
  assert.deepEqual(chosen({ id: "w1", own: true, open: true }), ["w1", false]);
  assert.deepEqual(chosen({ id: "w1", own: false, open: false }), ["w1", false]);
  assert.deepEqual(chosen({ id: "w3", own: true, open: false }), ["w2", false]);
});

test("work that lives on elsewhere is dropped before work that does not", () => {
  const works = Array.from({ length: MOST_WORKS + 3 }, (_, index) => work(index));
  works[4].holds = {};
  works.at(-1).from = stamp(works[6]);
  works.at(-2).from = "w7@6"; // It has changed since.
  assert.deepEqual(ids(surplus([...works, work(-1, { version: 2 })])), ["w4", "w6", "w0"]);
  assert.deepEqual(surplus(works.slice(3)), []);
});

test("a file that is too large leaves room for those after it", () => {
  const shares = { a: 0.5, b: 0.45, c: 0.3, table: 0.1 };
  const parts = Object.entries(shares).map(([id, share]) => ({ id, size: share * MOST_BYTES }));
  parts[3].attachment = ["cohort.table", "features.csv"];
  assert.deepEqual(ids(fitting(parts)), ["a", "c", "table"]);
});
