import assert from "node:assert/strict";
import { test } from "node:test";
import { bounds, Camera } from "../../static/shared/space.js";
import { assertNear } from "./near.mjs";

const CUBE = Float32Array.of(-1, -1, -1, 1, 1, 1);

/** Where a point shows, in pixels right of and below the origin. */
function seenFrom(pose, box = bounds([CUBE], true)) {
  const camera = new Camera(new EventTarget(), () => {});
  camera.move(pose);
  const view = camera.view({ width: 800, height: 600 }, box);
  return (...point) => view(...point).map((pixel, way) => pixel - view(0, 0, 0)[way]);
}

test("the box holds every path and skips gaps", () => {
  const paths = [Float32Array.of(1, 2, 3, NaN, NaN, NaN), Float32Array.of(5, 6, 5)];
  const { low, high, centre, radius } = bounds(paths, false);
  assert.deepEqual({ low, high, centre }, { low: [1, 2, 3], high: [5, 6, 5], centre: [3, 4, 4] });
  assertNear(radius, Math.hypot(2, 2, 1));
  assert.deepEqual(bounds(paths, true).low, [0, 0, 0]);
});

test("a path that is all gap still has a box to draw", () => {
  const { radius, frame } = bounds([Float32Array.of(NaN, NaN, NaN)], false);
  assert.ok([radius, ...frame.size].every((length) => length > 0 && length < Infinity));
});

test("from the front, X points right and Y down, to one scale; in a graph Y points up", () => {
  const see = seenFrom({ yaw: 0, pitch: 0 });
  const [unit, drop] = see(1, 0, 0);
  assert.ok(unit > 0);
  assertNear(drop, 0);
  assertNear(see(0, 1, 0)[1], unit);
  assert.ok(seenFrom({ yaw: 0, pitch: 0 }, bounds([CUBE], true, true))(0, 1, 0)[1] < 0);
});

test("sizes fall with the distance from an eye six radii away", () => {
  const see = seenFrom({ yaw: 0, pitch: 0 });
  const eye = 6 * Math.sqrt(3);
  for (const z of [-1, 1]) assertNear(see(1, 0, z)[0] / see(1, 0, 0)[0], eye / (eye + z));
});

test("a quarter turn lays Z across the picture, or up it, and the camera tilts no further", () => {
  const [unit] = seenFrom({ yaw: 0, pitch: 0 })(1, 0, 0);
  assertNear(seenFrom({ yaw: Math.PI / 2, pitch: 0 })(0, 0, 1)[0], -unit);
  for (const pitch of [Math.PI / 2, 3]) assertNear(seenFrom({ yaw: 0, pitch })(0, 0, 1)[1], -unit);
});

test("a flat loop that the usual pose would show edge on opens in another", () => {
  const circle = (point) =>
    Float32Array.from(
      Array.from({ length: 65 }, (_, i) => point(Math.cos((i * Math.PI) / 32), Math.sin((i * Math.PI) / 32))).flat(),
    );
  const { yaw } = bounds([circle((a, b) => [a, b, 0])], true).home;
  const edgeOn = circle((a, b) => [a * Math.sin(yaw), b, a * Math.cos(yaw)]);
  assert.ok(Math.abs(Math.sin(bounds([edgeOn], true).home.yaw - yaw)) > 0.5);
});
