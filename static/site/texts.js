// The image's `str` and `bytes` objects, less what is noise to a compressor. The layouts are CPython's, in 32 bits.

const [TYPE, LENGTH, HASH, STATE] = [2, 3, 4, 5]; // Words of a block: see blocks.js.
const PLAIN_ASCII = 0b11001; // One byte a character, which follow at once.
const NO_HASH = -1;

/** Call `visit(block's first word, address of the text, its length, the block's end)` for each object of `type`. */
function visitTexts(module, starts, type, visit) {
  const { HEAPU8: bytes, HEAPU32: words } = module;
  const [address, isStr] = [+module.LDSO.loadedLibsByName.__main__.exports[type], type === "PyUnicode_Type"];
  for (let block = 1; block < starts.length - 2; block++) {
    const at = starts[block];
    if (words[at + TYPE] !== address || (isStr && ((words[at + STATE] >> 2) & 31) !== PLAIN_ASCII)) continue;
    const [text, length, end] = [4 * (at + STATE + isStr), words[at + LENGTH], 4 * starts[block + 1]];
    const spare = end - text - length;
    if (spare > 0 && spare <= 16 && !bytes[text + length]) visit(at, text, length, end);
  }
}

/** The few bytes between a text's end and its block's still hold what was there before. */
export function clearPadding(module, starts) {
  for (const type of ["PyUnicode_Type", "PyBytes_Type"]) {
    visitTexts(module, starts, type, (_, text, length, end) => module.HEAPU8.fill(0, text + length, end));
  }
}

/** Cancel each string's hash with the one that Python works out. Twice undoes it. */
export function toggleHashes(module, starts) {
  const { HEAP32: words } = module;
  const hashOf = module.LDSO.loadedLibsByName.__main__.exports.Py_HashBuffer;
  visitTexts(module, starts, "PyUnicode_Type", (at, text, length) => {
    if (words[at + HASH] === NO_HASH) return;
    const toggled = words[at + HASH] ^ hashOf(text, length);
    if (toggled !== NO_HASH) words[at + HASH] = toggled;
  });
}
