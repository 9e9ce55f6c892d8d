// The worker in which Python runs. loader.js starts it, and link.js talks to it.
import { boot } from "./boot.js";

const LIFE = `heartloop worker ${Math.random()}`;
const ports = new Set(); // A port leads to a page: the one that started this worker, or a guest's (company.js).
/** This lock is held for life. A page asks for it too, and gets it if this worker dies without a word. */
const alive = new Promise((held) => navigator.locks?.request(LIFE, () => new Promise(() => held())).catch(() => {}));
let python;

self.onmessage = ({ data: { site, base, query } }) => {
  const greeted = attend(self, query);
  (python = start(site, base, query, greeted)).catch((error) => fail(error.message));
};

/** Run an app for the page at `port`. Resolves to what that page tells Python first. */
function attend(port, query) {
  let greet;
  const greeted = new Promise((resolve) => (greet = resolve));
  const app = greeted.then(async (greeting) => (await python).openApp(port, query, greeting));
  app.catch((error) => port.postMessage({ type: "failed", reason: error.message }));
  const whenOpen = (action) => app.then(action, () => {});
  port.onmessage = ({ data }) => {
    if (data.greeting) greet(data.greeting);
    else if (data.guest) admit(new BroadcastChannel(data.guest), data.query);
    else if (data.ready)
      whenOpen((opened) => python.then(({ fetchOwnCode }) => fetchOwnCode()).then(() => opened.opened()));
    else if (data.leaving) whenOpen((opened) => ports.delete(port) && opened.close());
    else whenOpen((opened) => receive(port, opened, data.patches));
  };
  ports.add(port);
  alive.then(() => port.postMessage({ type: "alive", lock: LIFE }));
  return greeted;
}

function admit(line, query) {
  line.postMessage({ type: "admitted" });
  attend(line, query);
}

function tellAll(message) {
  for (const port of ports) port.postMessage(message);
}

const fail = (reason) => tellAll({ type: "failed", reason });
const bytes = async (response) => new Uint8Array(await (await response).arrayBuffer());
const unzip = async (response) => new Response((await response).body.pipeThrough(new DecompressionStream("gzip")));

/** Bytes that can be freed at once. What `arrayBuffer()` returns waits for a collection, which may never come. */
async function ownBytes({ body }, length) {
  const [whole, reader] = [new Uint8Array(length), body.getReader()];
  for (let at = 0, chunk; (chunk = (await reader.read()).value); at += chunk.length) whole.set(chunk, at);
  return whole;
}

async function start(site, base, query, greeted) {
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
  const wasmUrl = address(`${site.runtime}/pyodide.asm.wasm`);
  const wasm = fetchWasm(wasmUrl);
  const image = download(site.image).then((response) => ownBytes(response, site.imageBytes));
  const index = unzip(download(site.index)).then((response) => response.json());
  const libraries = Object.entries(site.libraries).map(([path, name]) => [path, unzip(download(name))]);
  const booting = Promise.all([
    import(address(`${site.runtime}/pyodide.js`)),
    import(address(`${site.runtime}/pyodide.asm.js`)),
    ...libraries.map(([, response]) => response),
  ]).then(([{ loadPyodide }, { default: createModule }]) => {
    lendToPyodide(new Map([[wasmUrl, wasm], ...libraries]));
    return boot({
      loadPyodide,
      createModule,
      plan: site.plan,
      locate: (path) => path,
      files: { index, getPack: (name) => packs.get(name) ?? fetchPack(name, address, packs) },
      image,
      options: { indexURL: address(`${site.runtime}/`), stdLibURL: "data:,", stderr: report },
    });
  });
  const [{ pyodide }] = await Promise.all([booting, opening, ownCode, wasm, image, index]);
  (await image).buffer.transfer?.(0); // Or this copy would stay in memory for the whole visit.
  pyodide._api.on_fatal = (error) => fail(error.message);
  tellAll({ type: "starting" });
  const startApp = pyodide.runPython(`
import sys
sys.path.insert(0, "${site.plan.home}/heartloop")
from dashboard.site.inside.start import start
start`);

  function openApp(port, query, greeting) {
    const visit = JSON.stringify({ query, greeting, guest: port !== self, environment: site.environment });
    const app = startApp(visit, (type, messages) => sendToPage(port, type, messages));
    port.postMessage({ type: "started" });
    return app;
  }
  return { openApp, fetchOwnCode };
}

/** Let the page draw the app that is in the image, while the image is still on its way. */
async function showOpening(response) {
  const decode = (text) => Uint8Array.fromBase64?.(text) ?? Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
  const [whole, ...patches] = (await response.json()).map(([text, parts]) => [
    text,
    parts.map(([id, part]) => [id, decode(part)]),
  ]);
  sendToPage(self, "document", [whole]);
  sendToPage(self, "patches", patches);
}

/** Like `fetch`, but failing on an error status, and telling the page how much has come. */
function downloader(address, totalBytes) {
  let [arrived, told] = [0, 0];
  const count = (chunk, stream) => {
    arrived += chunk.length;
    if (arrived - told > totalBytes / 50) {
      told = arrived;
      tellAll({ type: "progress", fraction: arrived / totalBytes });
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

/** Pyodide fetches the interpreter and its libraries by itself, with no way to hand it downloads under way. */
function lendToPyodide(responses) {
  const plainFetch = self.fetch;
  self.fetch = (url, options) => {
    const response = responses.get(String(url)) ?? plainFetch(url, options);
    responses.delete(String(url));
    if (!responses.size) self.fetch = plainFetch;
    return response;
  };
}

/** An `import` cannot wait, so this blocks the worker. The page stays alive and shows a hint. */
function fetchPack(name, address, packs) {
  const label = name.split(".")[0];
  tellAll({ type: "loading", label, name });
  const request = new XMLHttpRequest();
  try {
    request.open("GET", address(name), false);
    request.responseType = "arraybuffer";
    request.send();
    if (request.status !== 200) throw new Error(`${name}: status ${request.status}`);
  } catch (error) {
    tellAll({ type: "unreachable", label });
    throw error;
  } finally {
    setTimeout(() => tellAll({ type: "loaded" })); // Runs once Python is through with it.
  }
  return packs.set(name, new Uint8Array(request.response)).get(name);
}

function report(line) {
  (line.startsWith("Traceback") ? console.error : console.warn)(line);
}

function sendToPage(port, type, messages) {
  const buffers = messages.flatMap(([, parts]) => parts.map(([, part]) => part.buffer));
  port.postMessage({ type, messages }, buffers); // A guest's channel copies them instead.
}

function receive(port, app, patches) {
  try {
    app.receive(patches);
  } finally {
    port.postMessage({ type: "received" });
  }
}
