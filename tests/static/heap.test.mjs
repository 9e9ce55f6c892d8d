import assert from "node:assert/strict";
import { test } from "node:test";
import { packHeap, unpackHeap } from "../../static/site/heap.js";

const WORDS = 2 ** 19;

/** Every other page is empty. The rest hold each kind of word, and those at the edges of the kinds. */
function someMemory() {
  let seed = 1;
  const random = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0);
  const kinds = [
    () => random(),
    () => 7,
    () => 4 * (random() >>> 13),
    (at) => 4 * (at + ((random() >>> 20) % 70) - 35),
    () => [2 ** 20 - 4, 2 ** 20, 4 * WORDS - 4, 4 * WORDS, 2 ** 32 - 4][(random() >>> 20) % 5],
  ];
  const words = Uint32Array.from({ length: WORDS }, (_, at) => (at & 1024 ? 0 : kinds[(random() >>> 20) % 5](at)));
  return new Uint8Array(words.buffer);
}

test("memory comes back word for word, over whatever was there", () => {
  const memory = someMemory();
  const restored = new Uint8Array(memory.length).fill(9, 0, 50_000);
  unpackHeap(packHeap(memory, [0, 0]), restored, 50_000);
  assert.equal(Buffer.compare(restored, memory), 0);
});

test("the kept range stays as it is found", () => {
  const memory = someMemory();
  const restored = new Uint8Array(memory.length).fill(9, 0, 50_000);
  unpackHeap(packHeap(memory, [1024, 16384]), restored, 50_000);
  assert.equal(Buffer.compare(restored, memory.fill(9, 1024, 16384)), 0);
});
