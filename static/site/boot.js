// Start Python, in the page's worker or (while the site is built) under Node.
//
// Importing the packages and building the first tab take most of a start. So the build does that
// once and saves Python's memory, and a visit only copies that image back. Pyodide's snapshots
// cover the interpreter. This file adds what compiled extensions need.
import { findBlocks } from "./blocks.js";
import { packHeap, unpackHeap } from "./heap.js";
import { mountPacks } from "./packfs.js";
import { clearPadding, toggleHashes } from "./texts.js";

const PAGE_BYTES = 65536;
const FIRST_CONSTANT = 1024;

/**
 * `plan` is the build's: {abi, home, libraries}. `locate(path)` gives the address of one of its
 * libraries. `image` is the promise of a saved image; without it, Python starts afresh.
 * `options` go to `loadPyodide`; `save(zstd)` needs `_makeSnapshot` among them, and a compressor.
 */
export async function boot({ loadPyodide, createModule, plan, locate, files, image, options }) {
  // Only some engines can switch stacks. An image must not depend on which one made it.
  delete WebAssembly.Suspending;
  delete WebAssembly.Suspender;
  let fresh; // What saving needs to know of the module as it was before Python ran.

  async function createPyodideModule(settings) {
    // Libraries linked before Python starts get the same addresses every time.
    settings.dynamicLibraries = [...plan.libraries];
    settings.locateFile = locate;
    let mount;
    const mounting = Promise.resolve(files.index).then((index) => {
      mount = (module) => mountPacks(module, plan.home, index, files.getPack);
    });
    settings.preRun.push((module) => {
      module.addRunDependency("packs");
      mounting.then(() => {
        mount(module);
        module.removeRunDependency("packs");
      });
    });
    const [module, saved] = await Promise.all([createModule(settings), image, mounting]);
    const memory = saved && options._makeSnapshot ? module.HEAPU8.slice() : [];
    fresh = { tableLength: module.wasmTable.length, memory };
    if (saved) prepareRestore(module, saved);
    return module;
  }

  const pyodide = await loadPyodide({
    ...options,
    createPyodideModule,
    lockFileContents: { info: { abi_version: plan.abi }, packages: {} },
    // An empty stand-in, since Pyodide would wait for the real image before it compiles.
    ...(image && { _loadSnapshot: new Uint8Array() }),
  });
  return { pyodide, save: (zstd) => saveImage(pyodide, plan, fresh, zstd) };
}

/** An image is the length of a JSON note, the note, the head of Pyodide's snapshot, and the memory, compressed. */
function saveImage(pyodide, plan, { tableLength, memory }, zstd) {
  const module = pyodide._module;
  // Importing ctypes reserves a slot in the table of functions, but leaves it empty.
  const added = Array.from({ length: module.wasmTable.length - tableLength }, (_, i) => tableLength + i);
  if (added.some((slot) => module.wasmTable.get(slot))) {
    const linked = Object.keys(module.LDSO.loadedLibsByName).join("\n");
    throw new Error(`An image can hold only the plan's libraries, but Python linked:\n${linked}`);
  }
  const handles = Object.entries(module.LDSO.loadedLibsByHandle).map(([at, { name }]) => [at, name]);
  for (const name in pyodide.loadedPackages) delete pyodide.loadedPackages[name]; // Or it refuses.
  for (const path of plan.libraries) clearCopy(module, module.FS.readFile(path));
  clearFreeMemory(module);
  const snapshot = pyodide.makeMemorySnapshot();
  const memoryAt = snapshot.length - module.HEAPU8.length;
  // Memory starts with the interpreter's constants, which its own file brings anyway.
  const changedAt = memory.findIndex((byte, at) => at >= FIRST_CONSTANT && byte !== module.HEAPU8[at]);
  const constantsEnd = Math.max(changedAt - (changedAt % PAGE_BYTES), FIRST_CONSTANT);
  const starts = findBlocks(module.HEAPU32);
  clearPadding(module, starts);
  toggleHashes(module, starts);
  const packed = packHeap(module.HEAPU8, [FIRST_CONSTANT, constantsEnd], starts);
  const heap = zstd(packed);
  const sizes = { memoryAt, packedBytes: packed.length, usedBytes: module._sbrk(0) >>> 0 };
  const note = new TextEncoder().encode(JSON.stringify({ handles, ...sizes }));
  const start = snapshotStart(note.length);
  const image = new Uint8Array(start + memoryAt + heap.length);
  new DataView(image.buffer).setUint32(0, note.length, true);
  image.set(note, 4);
  image.set(snapshot.subarray(0, memoryAt), start);
  image.set(heap, start + memoryAt);
  return image;
}

/** What was freed is still there, and zeros cost next to nothing to download. */
function clearFreeMemory(module) {
  const end = module._sbrk(0) >>> 0;
  const blocks = [];
  for (let size = 2 ** 18; size >= 8; size = Math.floor(size * 0.8)) {
    // The allocator hands out every gap that fits before it goes past the end.
    let at;
    while ((at = module._malloc(size) >>> 0) + size <= end) {
      module.HEAPU8.fill(0, at, at + size);
      blocks.push(at);
    }
    module._free(at);
  }
  for (const at of blocks) module._free(at);
}

/** `dlopen` keeps a copy of a library's file, which only a second thread would read. */
function clearCopy({ HEAPU8 }, file) {
  const memory = Buffer.from(HEAPU8.buffer); // Images are saved under Node alone.
  for (let at; (at = memory.indexOf(file, at)) >= 0; ) memory.fill(0, at, at + file.length);
}

const snapshotStart = (noteLength) => 16 * Math.ceil((4 + noteLength) / 16);

/** Browsers offer only gzip, but Python brings Zstandard. The image is about to replace what this allocates. */
function decompress(module, compressed, size) {
  const outputAt = module._malloc(size + compressed.length) >>> 0;
  module.HEAPU8.set(compressed, outputAt + size);
  const { ZSTD_decompress } = module.LDSO.loadedLibsByName.__main__.exports;
  if (ZSTD_decompress(outputAt, size, outputAt + size, compressed.length) !== size) {
    throw new Error("The image of Python's memory is damaged.");
  }
  return module.HEAPU8.slice(outputAt, outputAt + size);
}

function prepareRestore(module, image) {
  const { API, LDSO } = module;
  // A TextDecoder gets only copies, or the browser would hold on to the whole image.
  const noteLength = new DataView(image.buffer, image.byteOffset).getUint32(0, true);
  const { handles, memoryAt, packedBytes, usedBytes } = JSON.parse(
    new TextDecoder().decode(new Uint8Array(image.subarray(4, 4 + noteLength))),
  );
  const snapshot = image.subarray(snapshotStart(noteLength));
  for (const [at, name] of handles) LDSO.loadedLibsByHandle[at] = LDSO.loadedLibsByName[name];
  const symbols = LDSO.loadedLibsByName.__main__.exports;
  symbols.open64 = symbols.open; // Done by main(), which a restored Python skips.
  if (module.HEAPU8.length < usedBytes) module.growMemory(usedBytes + PAGE_BYTES);

  // How CPython calls C functions differs between engines, and was settled just now.
  const offset = module.HEAP32[module.__PyEM_EMSCRIPTEN_TRAMPOLINE_OFFSET / 4];
  const trampolineAt = (module.__PyRuntime + offset) / 4;
  const trampoline = module.HEAP32[trampolineAt];
  const restore = API.restoreSnapshot;
  API.restoreSnapshot = () => {
    API.restoreSnapshot = restore;
    const packed = decompress(module, snapshot.subarray(memoryAt), packedBytes);
    toggleHashes(module, unpackHeap(packed, module.HEAPU8, module._sbrk(0) >>> 0));
    packed.buffer.transfer?.(0); // Or it would wait for a collection, which may never come.
    const state = restore(new Uint8Array(snapshot.subarray(0, memoryAt)));
    module.HEAP32[trampolineAt] = trampoline;
    return state;
  };
}
