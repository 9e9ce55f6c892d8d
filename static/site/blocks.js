// Python's memory as the allocator (dlmalloc) has cut it into blocks, and what kind of thing each holds.
// These are guesses that only help heap.js to compress: a wrong one costs bytes, and loses nothing.
//
// A block starts at the word that holds its size and flags. `starts` lists those words, after a first
// block for all that lies below the allocator's part, and ends with the number of words.

const LARGE_WORDS = 2048;
const TYPE_OFFSETS = [2, 4, 6]; // The collector and an instance's attributes each put two words before an object.
export const GROUPS = 64;

/** The longest chain of sizes that each lead to the next. */
export function findBlocks(words) {
  const after = (at) => at + 2 * (words[at] >>> 3);
  const lengths = new Uint32Array(words.length / 2);
  let first = 1;
  for (let at = words.length - 1; at > 0; at -= 2) {
    const flags = words[at] & 7;
    if (flags < 1 || flags > 3 || after(at) < at + 4 || after(at) >= words.length) continue;
    lengths[at >> 1] = 1 + lengths[after(at) >> 1];
    if (lengths[at >> 1] > lengths[first >> 1]) first = at;
  }
  const starts = [0, first];
  while (lengths[starts.at(-1) >> 1]) starts.push(after(starts.at(-1)));
  return Uint32Array.from([...starts, words.length]);
}

/** A number for each block. Objects of one type share it, as do tables of one size, and all large blocks. */
export function groupBlocks(words, starts) {
  const typeOf = (address) => (address % 4 || address < 1024 ? 0 : (words[address / 4 + 1] ?? 0));
  function isType(address) {
    const root = typeOf(typeOf(typeOf(address)));
    return root && typeOf(root) === root; // Only `type` is its own type.
  }
  function keyOf(at, length) {
    if (length > LARGE_WORDS) return "large";
    if (!(words[at] & 2)) return "free";
    const isCount = (word) => word < 2 ** 16 || word >= 2 ** 30; // Immortal objects have the high ones.
    const offset = TYPE_OFFSETS.find((to) => to < length && isCount(words[at + to - 1]) && isType(words[at + to]));
    if (offset) return words[at + offset];
    return words[at + 1] && words[at + 1] < 4096 && words[at + 2] < 2 ** 24 ? -words[at + 2] : "other";
  }
  const keys = Array.from(starts.subarray(1), (end, block) => keyOf(starts[block], end - starts[block]));
  const counts = new Map([["large", 2 * keys.length]]);
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  const ranked = [...counts].sort((a, b) => b[1] - a[1]).slice(0, GROUPS - 1);
  const numbers = new Map(ranked.map(([key], number) => [key, number]));
  return Uint8Array.from(keys, (key) => numbers.get(key) ?? GROUPS - 1);
}
