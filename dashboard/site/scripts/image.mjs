// Run Python code on the site's own files, started the way the page's worker starts it, and save
// its memory. Standard input holds the task as JSON. Without `image`, Python starts afresh and is
// saved in haste. With one, Python starts from it and is saved for the site; if that cannot be done,
// the reason is printed and the site gets the image that Python started from.
import { readFileSync, writeFileSync } from "node:fs";
import { devNull } from "node:os";
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { constants, zstdCompressSync } from "node:zlib";

// Node would print the line of the error, and all of Pyodide is one line.
process.on("uncaughtException", (error) => {
  console.error(error.stack);
  process.exit(1);
});

const task = await json(process.stdin);
const load = (path) => import(pathToFileURL(path));
const packs = {};
const image = task.image && readFileSync(task.image);
task.index.tree.heartloop = {};
const { boot } = await load(`${task.scripts}/boot.js`);
const { pyodide, save } = await boot({
  loadPyodide: (await load(`${task.runtime}/pyodide.mjs`)).loadPyodide,
  createModule: (await load(`${task.runtime}/pyodide.asm.mjs`)).default,
  plan: task.plan,
  locate: (path) => task.libraries[path],
  files: { index: task.index, getPack: (name) => (packs[name] ??= readFileSync(`${task.packs}/${name}`)) },
  image,
  options: { stdLibURL: devNull, stdout: console.error, env: task.env ?? {}, _makeSnapshot: true },
});
if (task.program) pyodide.mountNodeFS(`${task.plan.home}/heartloop`, task.program);
try {
  pyodide.runPython(task.code); // Awaiting would leave promises in memory, which cannot be saved.
} catch (error) {
  console.error(error.message);
  process.exit(1);
}

const params = { [constants.ZSTD_c_compressionLevel]: image ? 18 : 3, [constants.ZSTD_c_checksumFlag]: 1 };
let [saved, reason] = [image, ""];
try {
  saved = save((bytes) => zstdCompressSync(bytes, { params }));
} catch (error) {
  if (!image) throw error;
  reason = error.message;
}
writeFileSync(task.save, saved);
process.stdout.write(reason, () => process.exit());
