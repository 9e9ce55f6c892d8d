// Python's memory in a form that gzips well, and that is written back without touching empty pages.
//
// A quarter of its 32-bit words are addresses, which break up what gzip could match. So each word
// becomes a byte that says what kind it is, and what else each kind needs goes in a stream of its own.

const PAGE_WORDS = 1024;
const LOWEST_ADDRESS = 2 ** 20;
const REACH = 32;
const OTHER = 0;
const ADDRESS = 1;
const FIRST_MENTION = 2; // Objects are mostly first named in the order in which they lie, so a step is short.
const NEARBY = 3; // And up: an address within REACH words of its own place.
const COMMON = NEARBY + 2 * REACH; // And up: one of the most frequent words.
const PARTS = 7;

const pageOf = (words, page) => words.subarray(page * PAGE_WORDS, (page + 1) * PAGE_WORDS);
const bytesOf = ({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength);
const wordsOf = ({ buffer, byteOffset, byteLength }) => new Uint32Array(buffer, byteOffset, byteLength / 4);

function isEmpty(words) {
  for (let at = 0; at < words.length; at++) if (words[at]) return false;
  return true;
}

function commonWords(words) {
  const counts = new Map();
  for (let at = 0; at < words.length; at += 61) counts.set(words[at], (counts.get(words[at]) ?? 0) + 1);
  const ranked = [...counts].filter(([, count]) => count > 1).sort((a, b) => b[1] - a[1]);
  return Uint32Array.from(ranked.slice(0, 256 - COMMON), ([word]) => word);
}

/** `memory` is bytes in whole pages. Those in the range `kept` are left as `unpackHeap` finds them. */
export function packHeap(memory, kept) {
  const words = wordsOf(memory).slice();
  bytesOf(words).fill(0, ...kept);
  const pages = Uint32Array.from({ length: words.length / PAGE_WORDS }, (_, page) => page).filter(
    (page) => !isEmpty(pageOf(words, page)),
  );
  const common = commonWords(words);
  const ranks = new Map([...common].map((word, rank) => [word | 0, rank]));
  const kinds = new Uint8Array(pages.length * PAGE_WORDS);
  const mentioned = new Uint8Array(words.length);
  const [others, addresses, steps] = [[], [], []];
  let last = 0;

  function kindOf(word, at) {
    const rank = ranks.get(word | 0);
    if (rank !== undefined) return COMMON + rank;
    const target = word >>> 2;
    if (word % 4 || word < LOWEST_ADDRESS || target >= words.length) {
      others.push(word | 0);
      return OTHER;
    }
    if (target >= at - REACH && target < at + REACH) return NEARBY + REACH + target - at;
    if (mentioned[target]) {
      addresses.push(word);
      return ADDRESS;
    }
    mentioned[target] = 1;
    steps.push(target - last);
    last = target;
    return FIRST_MENTION;
  }

  for (let n = 0; n < kinds.length; n++) {
    const at = pages[Math.floor(n / PAGE_WORDS)] * PAGE_WORDS + (n % PAGE_WORDS);
    kinds[n] = kindOf(words[at], at);
  }
  const streams = [others, addresses, steps].map((stream) => Int32Array.from(stream));
  return joined([Uint32Array.from(kept), pages, common, kinds, ...streams].map(bytesOf));
}

/** The parts' lengths, and then the parts. */
function joined(parts) {
  const all = [bytesOf(Uint32Array.from(parts, (part) => part.length)), ...parts];
  const whole = new Uint8Array(all.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of all) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

function split(whole) {
  let at = 4 * PARTS;
  return [...wordsOf(whole.subarray(0, at))].map((length) => whole.subarray(at, (at += length)));
}

/** Write what `packHeap` made into `memory`, whose first `usedBytes` may hold something else. */
export function unpackHeap(packed, memory, usedBytes) {
  const parts = split(packed);
  const kinds = parts[3];
  const [kept, pages, common, , others, addresses, steps] = parts.map(wordsOf);
  const words = wordsOf(memory);
  const keptBytes = memory.slice(...kept);
  // Reading a page that was never written costs no memory, where clearing it would.
  for (let page = 0; 4 * page * PAGE_WORDS < usedBytes; page++) {
    if (!isEmpty(pageOf(words, page))) pageOf(words, page).fill(0);
  }
  let [n, other, address, step, last] = [0, 0, 0, 0, 0];
  for (let index = 0; index < pages.length; index++) {
    const first = pages[index] * PAGE_WORDS;
    for (let at = first; at < first + PAGE_WORDS; at++) {
      const kind = kinds[n++];
      if (kind >= COMMON) words[at] = common[kind - COMMON];
      else if (kind === OTHER) words[at] = others[other++];
      else if (kind === ADDRESS) words[at] = addresses[address++];
      else if (kind === FIRST_MENTION) words[at] = (last = (last + steps[step++]) | 0) << 2;
      else words[at] = (at + kind - NEARBY - REACH) << 2;
    }
  }
  memory.set(keptBytes, kept[0]);
}
