// The worker in which Python runs. loader.js starts it, and link.js talks to it.
import { boot } from "./boot.js";

let app;
let greet;
/** What the page tells Python first. It comes a little after the start, from the browser's store. */
const greeted = new Promise((resolve) => (greet = resolve));

self.onmessage = ({ data }) => {
  if (data.site) (app = start(data)).catch((error) => fail(error.message));
  else if (data.greeting) greet(data.greeting);
  else if (data.idle)
    app.then(
      ({ fetchOwnCode }) => fetchOwnCode(),
      () => {},
    );
  else
    app.then(
      ({ python }) => receive(python, data.patches),
      () => {},
    );
};

const fail = (reason) => postMessage({ type: "failed", reason });
const bytes = async (response) => new Uint8Array(await (await response).arrayBuffer());
const unzip = async (response) => new Response((await response).body.pipeThrough(new DecompressionStream("gzip")));

async function start({ site, base, query }) {
  showLife();
  const address = (name) => new URL(`assets/${name}`, base).href;
  const download = downloader(address, site.startBytes);
  const packs = new Map();
  const fetchOwnCode = () =>
    Promise.allSettled(
      site.ownPacks
        .filter((name) => !packs.has(name))
        .map(async (name) => packs.set(name, await bytes(fetchOrFail(address(name))))),
    );
  // The image holds all the code that a plain address needs. The page itself sees to the theme.
  const plain =
    site.opening && [...new URLSearchParams(query).keys()].every((name) => ["theme", "fresh"].includes(name));

  // Everything is asked for at once, and awaited only where it is needed.
  const opening = site.opening && unzip(fetchOrFail(address(site.opening))).then(showOpening);
  const ownCode = plain ? greeted.then(({ resuming }) => resuming && fetchOwnCode()) : fetchOwnCode();
  const wasm = fetchWasm(address(`${site.runtime}/pyodide.asm.wasm`));
  const image = bytes(unzip(download(site.image)));
  const index = unzip(download(site.index)).then((response) => response.json());
  const libraries = Object.entries(site.libraries).map(async ([path, name]) => {
    return [path, URL.createObjectURL(await (await unzip(download(name))).blob())];
  });
  const booting = Promise.all([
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
  const [{ pyodide }] = await Promise.all([booting, opening, ownCode, wasm, image, index]);
  (await image).buffer.transfer?.(0); // Or this copy would stay in memory for the whole visit.
  pyodide._api.on_fatal = (error) => fail(error.message);
  postMessage({ type: "starting" });
  const visit = JSON.stringify({ query, greeting: await greeted, environment: site.environment });
  const python = pyodide.runPython(`
import sys
sys.path.insert(0, "${site.plan.home}/heartloop")
from dashboard.site.inside.start import start
start`)(visit, sendToPage);
  postMessage({ type: "started" });
  return { python, fetchOwnCode };
}

/** Hold a lock for life. The page asks for it too, and gets it if this worker dies without a word. */
function showLife() {
  const lock = `heartloop worker ${Math.random()}`;
  const hold = () => new Promise(() => postMessage({ type: "alive", lock }));
  navigator.locks?.request(lock, hold).catch(() => {});
}

/** Let the page draw the app that is in the image, while the image is still on its way. */
async function showOpening(response) {
  const decode = (text) => Uint8Array.fromBase64?.(text) ?? Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
  const [whole, ...patches] = (await response.json()).map(([text, parts]) => [
    text,
    parts.map(([id, part]) => [id, decode(part)]),
  ]);
  sendToPage("document", [whole]);
  sendToPage("patches", patches);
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
  postMessage({ type: "loading", label, name });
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

function receive(python, patches) {
  try {
    python.receive(patches);
  } finally {
    postMessage({ type: "received" });
  }
}
