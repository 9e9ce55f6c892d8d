import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import { findBlocks } from "../../static/site/blocks.js";
import { packHeap, unpackHeap } from "../../static/site/heap.js";

const WORDS = 2 ** 19;
const FIRST_BLOCK = 20_001;
const [TYPE, TEXT_TYPE] = [2048, 2064];

/** Blocks as the allocator lays them out: text, empty ones, and ones with each kind of word and the kinds' edges. */
function someMemory() {
  let seed = 1;
  const random = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0);
  const below = (limit) => (random() >>> 8) % limit;
  const starts = [0, FIRST_BLOCK];
  while (starts.at(-1) < WORDS - 9000) starts.push(starts.at(-1) + 4 + 2 * below(below(2000) ? 20 : 4000));
  const address = (block) => 4 * ((starts[block] ?? 1) + 1 + 2 * below(4));
  const kinds = [
    random,
    () => below(300),
    () => 70_000 + below(300),
    () => 1e6 * below(400),
    () => address(below(starts.length)),
    (block) => address(block + below(30) - 15),
    (block) => address(block + below(300) - 150),
    () => [0, 4 * WORDS - 8, 4 * WORDS, 2 ** 31, 2 ** 32 - 8, 2 ** 32 - 1][below(6)],
  ];
  const words = new Uint32Array(WORDS);
  words[TYPE / 4 + 1] = words[TEXT_TYPE / 4 + 1] = TYPE;
  words.fill(5, 3000, 6000);
  for (let block = 1; block < starts.length - 1; block++) {
    const [start, end, sort] = [starts[block], starts[block + 1], below(4)];
    for (let at = start; sort && at < end; at++) words[at] = sort === 1 ? random() : kinds[below(kinds.length)](block);
    if (sort === 1) words.set([1, TEXT_TYPE], start + 1);
    words[start] = 4 * (end - start) + (sort ? 3 : 1);
  }
  return Object.assign(new Uint8Array(words.buffer), { starts: [...starts, WORDS] });
}

test("the allocator's blocks are found", () => {
  const { buffer, starts } = someMemory();
  assert.deepEqual([...findBlocks(new Uint32Array(buffer))].slice(-starts.length + 1), starts.slice(1));
});

test("memory that no allocator has laid out comes back too", () => {
  for (const memory of [new Uint8Array(65536), new Uint8Array(randomBytes(65536))]) {
    const restored = new Uint8Array(memory.length);
    unpackHeap(packHeap(memory, [0, 0]), restored, 0);
    assert.equal(Buffer.compare(restored, memory), 0);
  }
});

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
