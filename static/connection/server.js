// Watches the socket to a server, and when it is gone gets the page a new session.
//
// The new session is drawn into this page, with no reload, so that work which the browser does
// not store is restored too.
import { restartQuery } from "../keeping/address.js";
import { announce, clearDocument, lose, outage } from "./outage.js";

// Silence is counted in ticks, which stand still while the page itself is busy or asleep.
const TICK_MS = 250;
const [PROBE_TICK, SLOW_TICK, DEAD_TICK] = [3, 10, 120];
const RETRY_MS = 1000;
const FETCH_PATIENCE_MS = 30_000;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const modulesOf = (page) => page.querySelector("script[type=importmap]")?.textContent;

export function watchServer() {
  // Bokeh offers no other way to its connection.
  const { prototype } = Bokeh.require("client/connection").ClientConnection;
  const { connect } = prototype;
  prototype.connect = function () {
    const connected = connect.call(this);
    if (this.socket) watch(this);
    return connected;
  };
}

function watch(connection) {
  const { socket } = connection;
  const listening = new AbortController();
  let [silence, unsent] = [0, 0];

  function heard() {
    silence = 0;
    if (outage() === "slow") announce("");
  }

  const ticking = setInterval(() => {
    // A large upload holds up the probe behind it.
    if (socket.bufferedAmount && socket.bufferedAmount < unsent) heard();
    unsent = socket.bufferedAmount;
    if (!connection.session) return;
    silence++;
    if (silence === PROBE_TICK) connection.session.request_server_info().catch(() => {});
    if (silence >= SLOW_TICK && !outage())
      announce("slow", "The server is not answering, so these results may be out of date.");
    // A socket can die without a word. It has if the server answers everything else.
    if (silence % DEAD_TICK === 0)
      tryFetch("static/js/bokeh.min.js", "HEAD").then((up) => up && silence >= DEAD_TICK && closed());
  }, TICK_MS);

  function closed() {
    if (listening.signal.aborted) return;
    listening.abort();
    clearInterval(ticking);
    if (connection.session) connection.close();
    // Firefox closes the socket as soon as the user leaves.
    setTimeout(lose, TICK_MS, "The connection to the server is lost.", (withoutView) =>
      reconnect(connection.url, withoutView),
    );
  }

  socket.addEventListener("message", heard, listening);
  socket.addEventListener("close", closed, listening);
}

const tryFetch = (address, method = "GET") =>
  fetch(address, {
    method,
    cache: "no-store",
    redirect: "manual",
    signal: AbortSignal.timeout(FETCH_PATIENCE_MS),
  }).catch(() => null);

/** The server's page for the view on show, or null if it wants a login first. */
async function fetchPage(withoutView) {
  for (; ; await pause(RETRY_MS)) {
    const response = await tryFetch(location.pathname + restartQuery(withoutView));
    if (response?.type === "opaqueredirect" || [401, 403].includes(response?.status)) return null;
    const html = response?.ok && (await response.text().catch(() => ""));
    if (html) return html;
  }
}

async function reconnect(socketUrl, withoutView) {
  let html;
  while ((html = await fetchPage(withoutView)) === null) {
    // In another tab, so that this one holds on to its work.
    announce("lost", "The server is back, and wants you to log in again. This page will then go on.", {
      "Log in": () => open(location.pathname, "_blank"),
    });
    await pause(2 * RETRY_MS);
  }
  const page = new DOMParser().parseFromString(html, "text/html");
  const [, token] = /"token":\s*"([^"]+)"/.exec(html) ?? [];
  const settingsOf = (each) => each.querySelector("meta[name=heartloop-server]")?.outerHTML;
  if (!token || modulesOf(page) !== modulesOf(document) || settingsOf(page) !== settingsOf(document)) {
    announce("lost", "The server has changed, so this page must be loaded again.", { Reload: () => location.reload() });
    return location.reload();
  }
  clearDocument();
  const place = document.querySelector("[data-root-id]");
  // If this socket fails too, its watcher takes over.
  await Bokeh.embed.add_document_from_session(socketUrl, token, place).catch(() => {});
}
