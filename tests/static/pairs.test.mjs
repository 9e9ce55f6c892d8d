import assert from "node:assert/strict";
import { test } from "node:test";
import { previewer } from "../../static/preview/pairs.js";

const edges = (...values) => Int32Array.from(values);
const layer = (values, scale = 1) => ({ columns: Float32Array.from(values), rows: Float32Array.from(values), scale });
const levels = (scene, value) => [
  ...previewer({ rule: "radius", dim: 1, norm: "euclidean", xEdges: edges(0, 1, 2), yEdges: edges(0, 1, 2), ...scene })(
    value,
  ),
];
const [APART, TOGETHER] = [
  [255, 0, 0, 255],
  [255, 255, 255, 255],
];

test("each norm has its distance, and a tie recurs", () => {
  for (const [norm, distance] of Object.entries({ euclidean: 5, maximum: 4, manhattan: 7 })) {
    const scene = { dim: 2, norm, layers: [layer([0, 0, 3, 4])] };
    assert.deepEqual(levels(scene, distance - 0.01), APART);
    assert.deepEqual(levels(scene, distance), TOGETHER);
  }
});

test("a pixel holds the share of its pairs, and a gap recurs with nothing", () => {
  const whole = edges(0, 2);
  assert.deepEqual(levels({ xEdges: whole, yEdges: whole, layers: [layer([0, 1])] }, 0.5), [128]);
  assert.deepEqual(levels({ norm: "maximum", layers: [layer([0, NaN])] }, 9), [255, 0, 0, 0]);
});

test("a joint plot needs both signals, each within its own radius", () => {
  const scene = { rule: "radius_fraction", layers: [layer([0, 1], 10), layer([0, 6], 20)] };
  assert.deepEqual(levels(scene, 0.2), APART);
  assert.deepEqual(levels(scene, 0.4), TOGETHER);
});

test("in the relative form a row is a lag", () => {
  assert.deepEqual(levels({ relative: true, layers: [layer([0, 1])] }, 2), [255, 255, 255, 0]);
});

test("a rate is of the whole plot", () => {
  const scene = { rule: "rate", layers: [layer([0, 1, 10, 20])] }; // 4 pairs of 16 at 0, and 2 at 1.
  assert.deepEqual(levels(scene, 0.2), APART);
  assert.deepEqual(levels(scene, 0.3), TOGETHER);
});
