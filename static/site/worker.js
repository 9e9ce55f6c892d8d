// The worker in which Python runs. loader.js starts it, and link.js talks to it.
import { boot } from "./boot.js";

let bridge;

self.onmessage = ({ data }) => {
  if (data.site) start(data).catch((error) => fail(error.message));
  else receive(data.patches);
};

const fail = (reason) => postMessage({ type: "failed", reason });

async function start({ site, base, query }) {
  const address = (name) => new URL(`assets/${name}`, base).href;
  const download = downloader(address, site.startBytes);
  const unzip = async (name) => {
    const plain = (await download(name)).body.pipeThrough(new DecompressionStream("gzip"));
    return new Response(plain);
  };
  const bytes = async (response) => new Uint8Array(await (await response).arrayBuffer());

  // Everything is asked for at once, and awaited only where it is needed.
  const wasm = fetchWasm(address(`${site.runtime}/pyodide.asm.wasm`));
  const image = bytes(unzip(site.image));
  const index = unzip(site.index).then((response) => response.json());
  const packs = new Map();
  const startPacks = site.startPacks.map(async (name) => packs.set(name, await bytes(download(name))));
  const libraries = Object.entries(site.libraries).map(async ([path, name]) => {
    return [path, URL.createObjectURL(await (await unzip(name)).blob())];
  });
  const everything = Promise.all([wasm, image, index, ...startPacks, ...libraries]);
  const python = Promise.all([
    import(address(`${site.runtime}/pyodide.js`)),
    import(address(`${site.runtime}/pyodide.asm.js`)),
    Promise.all(libraries).then(Object.fromEntries),
  ]).then(([{ loadPyodide }, { default: createModule }, located]) => {
    lendToPyodide(wasm);
    return boot({
      loadPyodide,
      createModule,
      plan: site.plan,
      locate: (path) => located[path],
      files: { index, getPack: (name) => packs.get(name) ?? fetchPack(name, address, packs) },
      image,
      options: { indexURL: address(`${site.runtime}/`), stdLibURL: "data:,", stderr: report },
    });
  });
  const [{ pyodide }] = await Promise.all([python, everything]);
  pyodide._api.on_fatal = (error) => fail(error.message);
  postMessage({ type: "starting" });
  pyodide.pyimport("importlib").invalidate_caches();
  bridge = pyodide.pyimport("dashboard.site.inside.start").start(query, sendToPage);
}

/** Like `fetch`, but failing on an error status, and telling the page how much has come. */
function downloader(address, totalBytes) {
  let [arrived, told] = [0, 0];
  const count = (chunk, stream) => {
    arrived += chunk.length;
    if (arrived - told > totalBytes / 50) {
      told = arrived;
      postMessage({ type: "progress", fraction: arrived / totalBytes });
    }
    stream.enqueue(chunk);
  };
  return async (name) => {
    const { body } = await fetchOrFail(address(name));
    return new Response(body.pipeThrough(new TransformStream({ transform: count })));
  };
}

async function fetchOrFail(url) {
  const response = await fetch(url).catch(() => null);
  if (response?.ok) return response;
  throw new Error(`${url} could not be fetched${response ? ` (status ${response.status})` : ""}.`);
}

/** Browsers compile only what is labelled as WebAssembly, and not every host labels it. */
async function fetchWasm(url) {
  const response = await fetchOrFail(url);
  const headers = { "Content-Type": "application/wasm" };
  if (response.headers.get("Content-Type") === headers["Content-Type"]) return response;
  return new Response(response.body, { headers });
}

/** Pyodide fetches the interpreter by itself, with no way to hand it a download under way. */
function lendToPyodide(wasm) {
  const plainFetch = self.fetch;
  self.fetch = (url, options) => {
    if (!String(url).endsWith(".wasm")) return plainFetch(url, options);
    self.fetch = plainFetch;
    return wasm;
  };
}

/** An `import` cannot wait, so this blocks the worker. The page stays alive and shows a hint. */
function fetchPack(name, address, packs) {
  const label = name.split(".")[0];
  postMessage({ type: "loading", label });
  const request = new XMLHttpRequest();
  try {
    request.open("GET", address(name), false);
    request.responseType = "arraybuffer";
    request.send();
    if (request.status !== 200) throw new Error(`${name}: status ${request.status}`);
  } catch (error) {
    postMessage({ type: "unreachable", label });
    throw error;
  } finally {
    setTimeout(() => postMessage({ type: "loaded" })); // Runs once Python is through with it.
  }
  return packs.set(name, new Uint8Array(request.response)).get(name);
}

function report(line) {
  (line.startsWith("Traceback") ? console.error : console.warn)(line);
}

function sendToPage(type, messages) {
  const buffers = messages.flatMap(([, parts]) => parts.map(([, part]) => part.buffer));
  postMessage({ type, messages }, buffers);
}

function receive(patches) {
  try {
    bridge.receive(patches);
  } finally {
    postMessage({ type: "received" });
  }
}
