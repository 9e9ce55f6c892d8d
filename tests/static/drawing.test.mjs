import assert from "node:assert/strict";
import { test } from "node:test";
import { roundStep } from "../../static/shared/drawing.js";

test("a round step is the least of 1, 2 or 5 times a power of ten that is long enough", () => {
  const steps = Array.from({ length: 13 }, (_, i) => [1, 2, 5].map((digit) => Number(`${digit}e${i - 6}`))).flat();
  const between = Array.from({ length: 200 }, (_, i) => 1e-6 * 1.14 ** i);
  for (const least of [...steps, ...between])
    assert.equal(
      roundStep(least),
      steps.find((step) => step >= least),
    );
});
