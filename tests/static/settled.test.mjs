import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { pingThrough, receivePong, settled } from "../../static/shell/settled.js";

test("a wait ends with the answer to its own ping or a later one, once the plots are drawn", async () => {
  const [pings, ended] = [[], []];
  let finishDrawing;
  globalThis.Bokeh = { index: [{ ready: new Promise((resolve) => (finishDrawing = resolve)) }] };
  globalThis.requestAnimationFrame = queueMicrotask;
  pingThrough(({ ping }) => pings.push(ping));
  for (const name of "abc") settled().then(() => ended.push(name));
  const endedAfter = async (action) => {
    action();
    await nextTurn();
    return ended.join("");
  };
  assert.equal(await endedAfter(() => receivePong(pings[1])), "");
  assert.equal(await endedAfter(finishDrawing), "ab");
  assert.equal(await endedAfter(() => receivePong(pings[2])), "abc");
});
