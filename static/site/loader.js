// Brings the app up in the page: Bokeh's scripts here, while Python starts in the worker.
import { Link } from "./link.js";

const LONGEST_COVER_MS = 2500;
const IDLE_AFTER_MS = 1000;
const HINT_MS = 4000;
const SAVED = "Heartloop now works offline in this browser.";
const NAMES = {
  ...{ scipy: "SciPy", sklearn: "scikit-learn", numpy: "NumPy", holoviews: "HoloViews" },
  ...{ heartloop: "this tab", python: "part of Python", record: "the record" },
};

const root = document.documentElement;
const element = (id) => document.getElementById(id);

// Panel loads components through es-module-shims, for its import maps. Ours need none.
window.importShim = Object.assign((url) => import(url), { addImportMap() {} });

function loadScripts(names) {
  const load = (name) =>
    new Promise((onload, reject) => {
      const onerror = () => reject(new Error(`assets/${name} could not be fetched.`));
      const options = { src: `assets/${name}`, async: false, onload, onerror };
      document.head.append(Object.assign(document.createElement("script"), options));
    });
  return Promise.all(names.map(load));
}

/** Ask for all of the app's modules at once, or each would wait for the one that imports it. */
function loadModules({ code, modules }) {
  for (const name of modules) {
    const options = { rel: "modulepreload", href: `assets/${code}/${name}` };
    document.head.append(Object.assign(document.createElement("link"), options));
  }
  return import("../main.js");
}

function progress(fraction, text) {
  if (!element("start")) return;
  element("start-progress").value = fraction;
  element("start-status").textContent = text;
}

function uncover() {
  element("start")?.remove();
  element("app").inert = false;
}

function hint(text) {
  Object.assign(element("hint"), { textContent: text, hidden: !text });
}

function alarm(text) {
  element("alarm-text").textContent = text;
  element("alarm").hidden = false;
}

function fail(reason) {
  root.dataset.heartloop = "failed";
  progress(0, "Python did not start.");
  alarm(`Heartloop could not start: ${lastLine(reason)}`);
  console.error(reason);
}

const lastLine = (text) => text.trim().split("\n").pop();

const whenReady = () =>
  new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (root.dataset.heartloop !== "ready") return;
      observer.disconnect();
      resolve();
    });
    observer.observe(root, { attributeFilter: ["data-heartloop"] });
  });

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function framedByAnotherSite() {
  try {
    return top.origin !== origin;
  } catch {
    return true;
  }
}

/** Have sw.js keep a copy of the site, which takes HTTPS. `records` are the packs opened so far. */
async function keepOffline(records) {
  try {
    // The copy is large, and of no use inside another site's page, which would not open offline.
    if (framedByAnotherSite() || navigator.connection?.saveData) throw new Error("not wanted");
    const { serviceWorker } = navigator;
    const first = !serviceWorker.controller;
    // A record that was opened before the copy was made must pass through it once.
    const keepRecords = () => records.forEach((name) => fetch(`assets/${name}`).catch(() => {}));
    serviceWorker.oncontrollerchange = keepRecords;
    if (!first) keepRecords(); // A new build's copy may have taken over already.
    await serviceWorker.register("sw.js", { updateViaCache: "none" });
    await serviceWorker.ready;
    root.dataset.offline = "ready";
    if (!first || top !== window) return;
    hint(SAVED);
    await pause(HINT_MS);
    if (element("hint").textContent === SAVED) hint("");
  } catch {
    root.dataset.offline = "unavailable";
  }
}

/** `worker` has sent the `early` events. `startWorker(query)` starts another. */
export function run(site, worker, early, startWorker) {
  const records = [];
  const loaded = Promise.all([loadScripts(site.scripts), loadModules(site)]);
  loaded.catch((error) => fail(error.message));
  let hasRun = false;

  async function stopped(reason, orphaned) {
    hint("");
    if (!hasRun && orphaned) return attend(startWorker(location.search), [], () => {});
    if (!hasRun) return fail(reason);
    const [{ lose, clearDocument }, { restartQuery }] = await Promise.all([
      import("../connection/outage.js"),
      import("../keeping/address.js"),
    ]);
    console.warn(reason);
    uncover();
    const cause = /memory|allocat/i.test(reason) ? "has run out of memory" : "has stopped";
    lose(`Python ${cause}.`, (withoutView) => attend(startWorker(restartQuery(withoutView)), [], clearDocument));
  }

  function attend(worker, events, makeWay) {
    attendWorker(worker, events, { loaded, records, makeWay, stopped, running: () => (hasRun = true) });
  }

  attend(worker, early, () => {});
  whenReady()
    .then(uncover)
    .then(() => pause(IDLE_AFTER_MS))
    .then(() => keepOffline(records));
}

/** Work need not wait for the page to draw itself, unless there is kept work to take up. */
async function greeting() {
  const [{ hasWork }, { screenHeight, screenWidth }, { sidebarAtStart }] = await Promise.all([
    import("../keeping/work.js"),
    import("../shared/screen.js"),
    import("../shell/drawer.js"),
  ]);
  return { viewport: [screenWidth(), screenHeight()], sidebar: sidebarAtStart(), resuming: await hasWork() };
}

function attendWorker(worker, early, { loaded, records, makeWay, stopped, running }) {
  const link = new Link(worker);
  const ready = whenReady();
  ready.then(() => alive && worker.postMessage({ ready: true }));
  let alive = true;
  function stop(reason, orphaned) {
    if (!alive) return;
    alive = false;
    worker.terminate();
    stopped(reason, orphaned);
  }

  const handlers = {
    document: ({ messages: [message] }) => {
      makeWay();
      return link.show(message, element("app"));
    },
    alive: ({ lock }) =>
      navigator.locks.request(lock, () => stop("Its worker has ended.", !(worker instanceof Worker))),
    // A link may open on long work, whose progress and Cancel button must not stay covered.
    started() {
      running();
      Promise.race([ready, pause(LONGEST_COVER_MS)]).then(uncover);
    },
    patches: ({ messages }) => link.apply(messages),
    received: () => link.received(),
    progress: ({ fraction }) => progress(0.85 * fraction, `Fetching Python… ${Math.round(100 * fraction)}%`),
    starting: () => progress(0.9, "Starting Python…"),
    loading({ label, name }) {
      hint(`Loading ${NAMES[label] ?? label}…`);
      if (label === "record") records.push(name);
    },
    loaded: () => hint(""),
    // The app itself says which record it could not fetch.
    unreachable: ({ label }) =>
      label === "record" ||
      alarm(`Could not fetch ${NAMES[label] ?? label}. Check the connection, or reload if the site has been updated.`),
    orphaned: () => stop("The view that ran Python for this one has gone.", true),
    failed: ({ reason }) => stop(reason),
  };

  // Whatever touches the document waits its turn, behind the scripts and the first drawing.
  let turn = loaded;
  const handle = ({ type, data, message }) => {
    if (!alive) return;
    if (type === "error")
      return stop(message ?? "its worker did not load. Use a recent Firefox, Chrome, Edge or Safari.");
    const act = () => handlers[data.type](data);
    if (data.type === "document") (turn = turn.then(act)).catch((error) => stop(error.message));
    else if (["patches", "received", "started"].includes(data.type)) turn.then(act, () => {});
    else act();
  };
  early.forEach(handle);
  worker.onmessage = worker.onerror = handle;
  greeting().then(
    (words) => worker.postMessage({ greeting: words }),
    (error) => stop(error.message),
  );
}
