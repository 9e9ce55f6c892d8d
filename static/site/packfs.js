// A read-only file system for Pyodide. It knows every file's name from the start, and gets a
// file's pack only when Python opens it. So a plain `import scipy` is what downloads SciPy.
// dashboard/site/packs.py writes the packs and their index.

const FOLDER_MODE = 0o040555;
const FILE_MODE = 0o100555;
const PAGE_BYTES = 65536;
const SEEK_CURRENT = 1;
const SEEK_END = 2;

/** Mount the index's tree at `place`. `getPack(name)` returns a pack's bytes at once, or throws. */
export function mountPacks(module, place, { packs, tree }, getPack) {
  const { FS } = module;
  const refuse = (code) => {
    throw new FS.ErrnoError(module.ERRNO_CODES[code]);
  };
  const readOnly = () => refuse("EROFS");
  const isFile = Array.isArray; // A file's entry is [pack, offset, packed size, size].

  function createNode(parent, name, entry) {
    const node = FS.createNode(parent, name, isFile(entry) ? FILE_MODE : FOLDER_MODE, 0);
    return Object.assign(node, { entry, node_ops: nodeOperations, stream_ops: streamOperations });
  }

  function contentOf([pack, offset, packedSize, size]) {
    let packed;
    try {
      packed = getPack(packs[pack]).subarray(offset, offset + packedSize);
    } catch {
      refuse("ENETUNREACH");
    }
    return packedSize === size ? packed : (inflate(module, packed, size) ?? refuse("EIO"));
  }

  const nodeOperations = {
    getattr({ id, mode, entry }) {
      const size = isFile(entry) ? entry[3] : 4096;
      const time = new Date(0);
      return {
        ...{ dev: 1, ino: id, mode, nlink: 1, uid: 0, gid: 0, rdev: 0, size },
        ...{ atime: time, mtime: time, ctime: time, blksize: 4096, blocks: Math.ceil(size / 4096) },
      };
    },
    lookup: (parent, name) =>
      Object.hasOwn(parent.entry, name) ? createNode(parent, name, parent.entry[name]) : refuse("ENOENT"),
    readdir: (node) => [".", "..", ...Object.keys(node.entry)],
    setattr: readOnly,
    mknod: readOnly,
    rename: readOnly,
    unlink: readOnly,
    rmdir: readOnly,
  };

  const streamOperations = {
    open(stream) {
      const { node } = stream;
      if (!isFile(node.entry)) return;
      stream.content = node.content ?? contentOf(node.entry);
      // A module is read once. A record is opened for every window, and worth keeping unpacked.
      if (node.opened) node.content = stream.content;
      node.opened = true;
    },
    mmap({ content }, length, position) {
      const ptr = module._emscripten_builtin_memalign(PAGE_BYTES, length) >>> 0;
      if (!ptr) refuse("ENOMEM");
      module.HEAPU8.fill(0, ptr, ptr + length).set(content.subarray(position, position + length), ptr);
      return { ptr, allocated: true };
    },
    read({ content }, memory, offset, length, position) {
      const part = content.subarray(position, position + length);
      memory.set(part, offset);
      return part.length;
    },
    llseek(stream, offset, whence) {
      const from = { [SEEK_CURRENT]: stream.position, [SEEK_END]: stream.content?.length }[whence];
      const position = (from ?? 0) + offset;
      return position >= 0 ? position : refuse("EINVAL");
    },
  };

  FS.mkdirTree(place);
  FS.mount({ mount: () => createNode(null, "/", tree) }, {}, place);
}

/** Use Python's own zlib, because the browser's cannot be called without waiting. */
function inflate(module, packed, size) {
  const lengthAt = module._malloc(4 + size + packed.length) >>> 0;
  if (!lengthAt) return null;
  const [outputAt, inputAt] = [lengthAt + 4, lengthAt + 4 + size];
  module.HEAPU32[lengthAt >>> 2] = size;
  module.HEAPU8.set(packed, inputAt);
  const failed = module._uncompress(outputAt, lengthAt, inputAt, packed.length);
  const content = failed ? null : module.HEAPU8.slice(outputAt, inputAt);
  module._free(lengthAt);
  return content;
}
