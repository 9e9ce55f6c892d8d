// Keeps a copy of the site, so that it starts with no network.
//
// Every file under assets/ has its content's hash in its name, so a cached one is never stale.
// A build's copy is made whole before it replaces the last one, and takes over its unchanged files.
const { build, always, onDemand } = JSON.parse("{{offline}}");
const PREFIX = `heartloop ${registration.scope} `;
const CACHE = PREFIX + build;
const PAGE_TIMEOUT_MS = 3000;

const address = (name) => new URL(name, registration.scope).href;
const known = new Set([...always, ...onDemand].map(address));
const isAsset = (url) => url.startsWith(address("assets/"));

async function copySite() {
  const cache = await caches.open(CACHE);
  for (const url of always.map(address)) {
    const kept = isAsset(url) && (await caches.match(url));
    const response = kept || (await fetch(url, { cache: isAsset(url) ? "default" : "reload" }));
    if (!response.ok) throw new Error(`${url}: status ${response.status}`);
    // A host may redirect index.html to its folder, and a redirected answer cannot open a page.
    await cache.put(url, response.redirected ? new Response(response.body, response) : response);
  }
  for (const url of onDemand.map(address)) {
    const kept = await caches.match(url);
    if (kept) await cache.put(url, kept);
  }
  const page = await (await cache.match(address("index.html"))).text();
  if (!page.includes(build)) throw new Error("The host is still sending another build's page.");
}

async function dropOtherBuilds() {
  for (const name of await caches.keys()) {
    if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
  }
}

const cached = (url) => caches.match(url, { cacheName: CACHE, ignoreVary: true });

async function cacheFirst(event, url) {
  const kept = await cached(url);
  if (kept) return kept;
  const response = await fetch(event.request);
  if (response.status === 200) {
    const copy = response.clone();
    event.waitUntil(caches.open(CACHE).then((cache) => cache.put(url, copy)));
  }
  return response;
}

/** Pages come from the host when it answers, so that a new build shows on the first reload. */
async function networkFirst(url) {
  const fresh = fetch(url, { cache: "no-cache" });
  const late = new Promise((resolve) => setTimeout(resolve, PAGE_TIMEOUT_MS));
  const response = await Promise.race([fresh.catch(() => null), late]);
  if (response?.ok && !response.redirected) return response;
  if (response?.ok) return new Response(response.body, response);
  return (await cached(url)) ?? fresh;
}

addEventListener("install", (event) => event.waitUntil(copySite().then(() => skipWaiting())));
addEventListener("activate", (event) => event.waitUntil(dropOtherBuilds().then(() => clients.claim())));
addEventListener("fetch", (event) => {
  const path = event.request.url.replace(/[?#].*/, "");
  const url = path === registration.scope ? address("index.html") : path;
  if (event.request.method !== "GET" || !known.has(url)) return;
  event.respondWith(isAsset(url) ? cacheFirst(event, url) : networkFirst(url));
});
