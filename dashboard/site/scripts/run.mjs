// Run Python code under Pyodide. Standard input holds {code, runtime, abi, mounts} as JSON.
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";

const { code, runtime, abi, mounts } = await json(process.stdin);
const { loadPyodide } = await import(pathToFileURL(`${runtime}/pyodide.mjs`));
const pyodide = await loadPyodide({ lockFileContents: { info: { abi_version: abi }, packages: {} } });
for (const [place, folder] of Object.entries(mounts)) pyodide.mountNodeFS(place, folder);
try {
  await pyodide.runPythonAsync(code);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
pyodide.runPython("import sys; sys.stdout.flush()");
