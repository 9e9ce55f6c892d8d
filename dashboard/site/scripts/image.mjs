// Run Python code on the site's own files, started the way the page's worker starts it.
// Standard input holds the task as JSON. With `save`, Python starts afresh and its memory is
// written there; with `image`, it starts from one. Prints what the code returns, and the files
// that it opened.
import { readFileSync, writeFileSync } from "node:fs";
import { devNull } from "node:os";
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { gunzipSync, gzipSync } from "node:zlib";

// Node would print the line of the error, and all of Pyodide is one line.
process.on("uncaughtException", (error) => {
  console.error(error.stack);
  process.exit(1);
});

const task = await json(process.stdin);
const load = (path) => import(pathToFileURL(path));
const opened = new Set();
const packs = {};
const { boot } = await load(task.boot);
const { pyodide, save } = await boot({
  loadPyodide: (await load(`${task.runtime}/pyodide.mjs`)).loadPyodide,
  createModule: (await load(`${task.runtime}/pyodide.asm.mjs`)).default,
  plan: task.plan,
  locate: (path) => task.libraries[path],
  files: {
    index: task.index,
    getPack: (name) => (packs[name] ??= readFileSync(`${task.packs}/${name}`)),
    onOpen: (path) => opened.add(path.slice(task.plan.home.length + 1)),
  },
  image: task.image && gunzipSync(readFileSync(task.image)),
  options: { stdLibURL: devNull, stdout: console.error, env: task.env ?? {} },
});
for (const [place, folder] of Object.entries(task.mounts)) pyodide.mountNodeFS(place, folder);
try {
  // Awaiting would leave JavaScript's promises in Python's memory, where they cannot be saved.
  const result = task.save ? pyodide.runPython(task.code) : await pyodide.runPythonAsync(task.code);
  if (task.save) writeFileSync(task.save, gzipSync(save(), { level: 9 }));
  process.stdout.write(JSON.stringify({ result, opened: [...opened] }), () => process.exit());
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
