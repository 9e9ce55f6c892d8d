import assert from "node:assert/strict";
import { test } from "node:test";
import { parse, text, ticks } from "../../static/viewer/clock.js";

test("a time is written as h:mm:ss, with only the decimals that it has", () => {
  assert.equal(text(0), "0:00:00");
  assert.equal(text(25 * 3600 + 2 * 60 + 30.25), "25:02:30.25");
  assert.equal(text(10.007), "0:00:10.007");
  assert.equal(text(59.9996), "0:01:00");
});

test("what is written is read back to the millisecond", () => {
  for (let ms = 0; ms < 1e8; ms = 3 * ms + 7) assert.equal(Math.round(1000 * parse(text(ms / 1000))), ms);
});

test("seconds, a clock and a sample's number name the same moment", () => {
  for (const words of ["90.5", " 90,5 s", "1:30.5", "0:01:30.5", `S${90.5 * 360}`])
    assert.equal(parse(words, 360), 90.5);
});

test("anything else is no time", () => {
  for (const words of ["", "-1", "1:2:3:4", "1e3", "noon", "1:"]) assert.ok(Number.isNaN(parse(words, 360)), words);
  assert.ok(Number.isNaN(parse("s100", null)), "a sample's number without a rate");
});

test("ticks are the multiples of the first round step that is 80 pixels long", () => {
  // 100 pixels a second, so 0.5 s is too short.
  assert.deepEqual(
    ticks(2.5, 3.5, 350, 60),
    [3, 4, 5, 6].map((timeS) => [timeS, `${timeS} s`]),
  );
});

test("ticks fall on the paper's rules", () => {
  const times = (squareS) => ticks(0, 2, 400, 60, squareS).map(([timeS]) => timeS);
  assert.deepEqual(times(undefined), [0, 0.5, 1, 1.5, 2]);
  assert.deepEqual(times(0.2), [0, 1, 2]);
});

test("a record of over an hour has a clock on its axis", () => {
  assert.deepEqual(
    ticks(3600, 1, 100, 7200).map(([, label]) => label),
    ["1:00:00", "1:00:01"],
  );
});
