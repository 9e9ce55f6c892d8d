// Python's memory in a form that compresses well, and that is written back without touching empty pages.
//
// Memory is small objects of all types in no order, a quarter of it addresses, in which a compressor
// finds little. So like is put with like: each field of each group of blocks is a column, with
// streams of its own. There a word becomes a byte that says what kind it is, and what else that kind
// needs. An address counts in blocks. Text and bytecode, which end their blocks, stay as they are.
import { findBlocks, GROUPS, groupBlocks } from "./blocks.js";

const PAGE_WORDS = 1024;
const FIELDS = 32; // The last stands for all further words of a block.
const COLUMNS = GROUPS * FIELDS;
const RUN_WORDS = 64;
const REACH = 12;
const COMMONEST = 60;
const GUESS_BITS = 20;

// The kinds of word. Those below RUN are the word itself.
const RUN = 32; // Of zeros.
const SAME = 33; // As the column's last.
const CLOSE = 34; // To the column's last.
const GUESSED = 35; // It followed the word before it the last time, too.
const BYTE = 36;
const OTHER = 37;
// An address has three kinds in a row, as it leads to word 1, 3 or 5 of a block. That block is...
const FAR = 38;
const FROM_HERE = FAR + 3; // ...a byte's step from this one,
const FROM_COLUMN = FROM_HERE + 3; // from the last that the column named,
const FROM_LAST = FROM_COLUMN + 3; // from the last that any named,
const NEARBY = FROM_LAST + 3; // or within REACH of this one.
const COMMON = NEARBY + 3 * (2 * REACH + 1); // And up: one of the most frequent words.
const LISTED = COMMON + COMMONEST; // And up: the high byte of a place in the list of frequent words.

// A column's streams of bytes. Field 0 is the size, so its column takes a block's length and its text.
const [KINDS, SMALL, HIGH, LOW] = [0, 1, 2, 3].map((stream) => stream * COLUMNS);

const bytesOf = ({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength);
const wordsOf = ({ buffer, byteOffset, byteLength }) => new Uint32Array(buffer, byteOffset, byteLength / 4);
const slotOf = (word) => Math.imul(word, 0x9e3779b1) >>> (32 - GUESS_BITS);
const fitsByte = (step) => step >= -128 && step < 128;

function isEmpty(words, from, to) {
  for (let at = from; at < to; at++) if (words[at]) return false;
  return true;
}

/** Cancel what the blocks' places tell: their sizes, and the way back along a linked list. Twice undoes it. */
function toggleImplied(words, starts) {
  const isLinkable = new Uint8Array(words.length / 16 + 1); // A bit for each address of 8 bytes.
  for (let block = 1; block < starts.length - 2; block++) {
    const at = starts[block];
    words[at] ^= 4 * (starts[block + 1] - at);
    isLinkable[(at + 1) >>> 4] |= 1 << (((at + 1) >>> 1) & 7);
  }
  for (let block = 1; block < starts.length - 2; block++) {
    const next = words[starts[block] + 1];
    if (next % 8 || next / 4 >= words.length) continue;
    if (isLinkable[next >>> 6] & (1 << ((next >>> 3) & 7))) words[next / 4 + 1] ^= 4 * (starts[block] + 1);
  }
}

/** For each group, the field from which on its words are neither addresses nor repeats, or 0 for none. */
function findText(words, starts, groups, blockAt) {
  const [filled, addresses, repeats, last] = Array.from({ length: 4 }, () => new Uint32Array(COLUMNS));
  groups.forEach((group, block) => {
    for (let at = starts[block]; at < starts[block + 1]; at++) {
      const column = group * FIELDS + Math.min(at - starts[block], FIELDS - 1);
      if (!words[at]) continue;
      filled[column]++;
      if (blockAt(words[at])) addresses[column]++;
      else if (words[at] === last[column]) repeats[column]++;
      last[column] = words[at];
    }
  });
  return Uint8Array.from({ length: GROUPS }, (_, group) => {
    const first = group * FIELDS;
    const isField = (column) => addresses[column] > 0.1 * filled[column] || repeats[column] > 0.3 * filled[first];
    let field = FIELDS;
    while (field && !isField(first + field - 1)) field--;
    return group ? field % FIELDS : 0; // Large blocks may hold empty pages.
  });
}

function frequentWords(words, starts, groups, textFrom) {
  const counts = new Map();
  groups.forEach((group, block) => {
    const end = Math.min(starts[block + 1], starts[block] + (textFrom[group] || Infinity));
    for (let at = starts[block]; at < end; at++) {
      if (words[at] > 255) counts.set(words[at] | 0, (counts.get(words[at] | 0) ?? 0) + 1);
    }
  });
  const ranked = [...counts].filter(([, count]) => count > 5).sort((a, b) => b[1] - a[1]);
  return Uint32Array.from(ranked.slice(0, 256 * (256 - LISTED)), ([word]) => word);
}

/** `memory` is bytes in whole pages. `unpackHeap` leaves the range `kept`, below the blocks, as it finds it. */
export function packHeap(memory, kept, starts = findBlocks(wordsOf(memory))) {
  const words = wordsOf(memory).slice();
  const groups = groupBlocks(words, starts);
  bytesOf(words).fill(0, ...kept);
  toggleImplied(words, starts);
  const owners = new Uint32Array(words.length / 2);
  for (let block = 1; block < groups.length; block++)
    owners.fill(block, (starts[block] + 1) / 2, (starts[block] + 7) / 2);
  const blockAt = (word) => (word % 8 ? 0 : (owners[word / 8] ?? 0));
  const textFrom = findText(words, starts, groups, blockAt);
  const frequent = frequentWords(words, starts, groups, textFrom);
  const ranks = new Map([...frequent].map((word, rank) => [word | 0, rank]));
  const [bytes, others] = [4 * COLUMNS, COLUMNS].map((length) => Array.from({ length }, () => []));
  const [lastWords, lastBlocks, guesses] = [COLUMNS, COLUMNS, 2 ** GUESS_BITS].map((n) => new Uint32Array(n));
  let lastBlock = 0;

  function kindOf(word, column, block, guess) {
    const withByte = (kind, byte) => bytes[SMALL + column].push(byte & 255) && kind;
    const [rank, target] = [ranks.get(word | 0), blockAt(word)];
    const entrance = (word / 4 - starts[target]) >> 1;
    if (word < RUN) return word;
    if (rank < COMMONEST) return COMMON + rank;
    if (word === lastWords[column]) return SAME;
    if (target && Math.abs(target - block) <= REACH) return NEARBY + 3 * (target - block + REACH) + entrance;
    if (word === guess) return GUESSED;
    if (word < 256) return withByte(BYTE, word);
    if (rank !== undefined) return withByte(LISTED + (rank >> 8), rank);
    if (!target && fitsByte(word - lastWords[column])) return withByte(CLOSE, word - lastWords[column]);
    if (!target) return others[column].push(word | 0) && OTHER;
    const steps = [target - block, target - lastBlocks[column], target - lastBlock];
    const step = steps.reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a));
    lastBlock = lastBlocks[column] = target;
    if (fitsByte(step)) return withByte(FROM_HERE + 3 * steps.indexOf(step) + entrance, step);
    bytes[HIGH + column].push(target >> 16, (target >> 8) & 255);
    bytes[LOW + column].push(target & 255);
    return FAR + entrance;
  }

  groups.forEach((group, block) => {
    const [start, end, first] = [starts[block], starts[block + 1], group * FIELDS];
    const textAt = textFrom[group] ? Math.min(start + textFrom[group], end) : end;
    for (let rest = end - start; rest; rest >>>= 7) bytes[LOW + first].push((rest & 127) | (rest > 127 ? 128 : 0));
    for (let at = start, before = group; at < textAt; at++) {
      const [word, column] = [words[at], first + Math.min(at - start, FIELDS - 1)];
      const isRun = at + RUN_WORDS <= textAt && isEmpty(words, at, at + RUN_WORDS);
      bytes[KINDS + column].push(isRun ? RUN : kindOf(word, column, block, guesses[slotOf(before)]));
      if (isRun) at += RUN_WORDS - 1;
      if (word) lastWords[column] = word;
      if (word > 255) before = guesses[slotOf(before)] = word;
    }
    for (let at = textAt; at < end; at++) others[first].push(words[at] | 0);
  });
  const lengths = (streams) => Uint32Array.from(streams, (stream) => stream.length);
  return joined([
    ...[Uint32Array.from(kept), frequent, lengths(bytes), lengths(others)],
    ...[chained(Uint32Array, others), chained(Uint8Array, bytes), textFrom, groups],
  ]);
}

function chained(Type, parts) {
  const whole = new Type(parts.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** How many parts there are, their lengths, and then the parts. */
function joined(parts) {
  const head = Uint32Array.of(parts.length, ...parts.map((part) => part.byteLength));
  return chained(Uint8Array, [head, ...parts].map(bytesOf));
}

function split(whole) {
  let at = 4 + 4 * wordsOf(whole.subarray(0, 4))[0];
  return [...wordsOf(whole.subarray(4, at))].map((length) => whole.subarray(at, (at += length)));
}

/** Where each stream begins, of those chained with these lengths. */
function beginnings(lengths) {
  let at = 0;
  return wordsOf(lengths).map((length) => (at += length) - length);
}

/** Write what `packHeap` made into `memory`, whose first `usedBytes` may hold something else. Returns `starts`. */
export function unpackHeap(packed, memory, usedBytes) {
  const parts = split(packed);
  const [kept, frequent, others] = [parts[0], parts[1], parts[4]].map(wordsOf);
  const [nextByte, nextOther] = [parts[2], parts[3]].map(beginnings);
  const [bytes, textFrom, groups] = parts.slice(5);
  const words = wordsOf(memory);
  memory.fill(0, 0, kept[0]);
  // Reading a page that was never written costs no memory, where clearing it would.
  for (let at = kept[1] / 4; 4 * at < usedBytes; at += PAGE_WORDS) {
    if (!isEmpty(words, at, at + PAGE_WORDS)) words.fill(0, at, at + PAGE_WORDS);
  }
  const starts = readStarts(groups, bytes, nextByte);
  readBlocks(words, starts, groups, textFrom, frequent, bytes, nextByte, others, nextOther);
  toggleImplied(words, starts);
  return starts;
}

function readStarts(groups, bytes, nextByte) {
  const starts = new Uint32Array(groups.length + 1);
  for (let block = 0; block < groups.length; block++) {
    let length = 0;
    for (let shift = 0, byte = 128; byte > 127; shift += 7) {
      byte = bytes[nextByte[LOW + groups[block] * FIELDS]++];
      length |= (byte & 127) << shift;
    }
    starts[block + 1] = starts[block] + length;
  }
  return starts;
}

// The start waits for this loop, so it makes no objects and calls nothing of its own.
function readBlocks(memory, starts, groups, textFrom, frequent, bytes, nextByte, otherWords, nextOther) {
  const signed = ({ buffer, byteOffset, length }) => new Int32Array(buffer, byteOffset, length);
  const [words, listed, others] = [memory, frequent, otherWords].map(signed);
  const [lastWords, lastBlocks, guesses] = [COLUMNS, COLUMNS, 2 ** GUESS_BITS].map((n) => new Int32Array(n));
  let lastBlock = 0;
  for (let block = 0; block < groups.length; block++) {
    const group = groups[block];
    const start = starts[block];
    const end = starts[block + 1];
    const first = group * FIELDS;
    const textAt = textFrom[group] ? Math.min(start + textFrom[group], end) : end;
    let slot = slotOf(group);
    for (let at = start; at < textAt; at++) {
      const column = first + Math.min(at - start, FIELDS - 1);
      const kind = bytes[nextByte[KINDS + column]++];
      if (kind === RUN) at += RUN_WORDS - 1;
      if (kind === 0 || kind === RUN) continue;
      let word;
      if (kind < RUN) word = kind;
      else if (kind >= LISTED) word = listed[((kind - LISTED) << 8) | bytes[nextByte[SMALL + column]++]];
      else if (kind >= COMMON) word = listed[kind - COMMON];
      else if (kind === SAME) word = lastWords[column];
      else if (kind === GUESSED) word = guesses[slot];
      else if (kind === OTHER) word = others[nextOther[column]++];
      else if (kind === BYTE) word = bytes[nextByte[SMALL + column]++];
      else if (kind === CLOSE) word = (lastWords[column] + ((bytes[nextByte[SMALL + column]++] << 24) >> 24)) | 0;
      else {
        let target;
        if (kind >= NEARBY) target = block - REACH + (((kind - NEARBY) / 3) | 0);
        else {
          if (kind < FROM_HERE) {
            target = (bytes[nextByte[HIGH + column]++] << 16) | (bytes[nextByte[HIGH + column]++] << 8);
            target |= bytes[nextByte[LOW + column]++];
          } else {
            target = kind < FROM_COLUMN ? block : kind < FROM_LAST ? lastBlocks[column] : lastBlock;
            target += (bytes[nextByte[SMALL + column]++] << 24) >> 24;
          }
          lastBlock = lastBlocks[column] = target;
        }
        word = (starts[target] + 1 + 2 * ((kind - FAR) % 3)) << 2;
      }
      words[at] = lastWords[column] = word;
      if (word >>> 8) {
        guesses[slot] = word;
        slot = slotOf(word);
      }
    }
    for (let at = textAt; at < end; at++) words[at] = others[nextOther[first]++];
  }
}
