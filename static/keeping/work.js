// This page's work: the last snapshot from dashboard.sharing.keeping, and the files that go with it.
// It is held in memory for a lost connection, and in the store for later visits.
import { sendFiles } from "../file-drop/sending.js";
import { EMBEDDED } from "../shared/screen.js";
import { choose, FORMAT, fitting, MOST_BYTES, readable, stamp, VERSION } from "./rules.js";
import { Store } from "./store.js";

const server = document.querySelector("meta[name=heartloop-server]")?.dataset;
// One origin may hold several sites, and one browser may serve several of a server's users.
const NAME = `heartloop ${location.pathname.replace(/index\.html$/, "")} ${server?.user ?? ""}`.trim();
const FRESH = new URLSearchParams(location.search).has("fresh");
const newId = () => crypto.getRandomValues(new Uint32Array(2)).join("-");
const store = new Store(NAME, () => setState("forgotten"));

/** "kept", or why not: "embedded", "off" (by the server), "refused", "full" or "forgotten". */
let state = EMBEDDED ? "embedded" : server?.keep === "no" ? "off" : "kept";
let snapshot = null;
/** Uploads and attachments: {id, files: [[name, size]], size, blob, attachment?: [key, name]}. */
let parts = [];
let unkept = [];
let id = newId();
let source = null;
let returning = false;
let changed = false;
/** The first snapshot after a start says what the page shows, and is no change by the user. */
let settling = true;
let writing = Promise.resolve();
let filesUnderWay = 0;

export const workEvents = new EventTarget();
export const currentWork = () => ({ id, state, snapshot, parts, unkept });
export const keeps = () => ["kept", "full"].includes(state);

function setState(next, left = []) {
  const same = next === state && left.length === unkept.length && left.every((part) => unkept.includes(part));
  [state, unkept] = [next, left];
  if (!same) workEvents.dispatchEvent(new Event("state"));
}

/** What a browser tab notes for its next page. It fails only where the store is refused too. */
function note(value) {
  try {
    if (value) sessionStorage.setItem(NAME, JSON.stringify(value));
    return JSON.parse(sessionStorage.getItem(NAME));
  } catch {
    return null;
  }
}

let noted = null;
const noteOpen = (open) => noted && keeps() && note({ ...noted, open });
addEventListener("pagehide", () => noteOpen(false));
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) id = newId(); // A later page in this tab may have gone on with the work.
  noteOpen(true);
});

async function load() {
  const choice = choose(await store.works(), note());
  if (FRESH || !choice.source) return;
  const found = await Promise.all(
    choice.source.parts.map(async (part) => ({ ...part, blob: await store.file(part.id) })),
  );
  ({ source, returning } = choice);
  snapshot = source;
  parts = found.filter(({ blob }) => blob).map((part) => ({ ...part, copied: true }));
  if (choice.own) id = source.id;
  noted = { id: source.id, own: choice.own };
  noteOpen(true);
}

const loaded = state === "kept" ? load().catch(() => setState("refused")) : null;

/** Whether there is work for a new Python to take up. */
export const hasWork = async () => {
  await loaded;
  return Boolean(snapshot);
};

async function write() {
  if (!keeps() || !snapshot) return;
  const { session, own, opening, title, holds, fileName } = snapshot;
  const from = source?.id === id ? source.from : source && stamp(source);
  const put = (kept) => {
    const listed = kept.map(({ id, files, size, mark, attachment }) => ({ id, files, size, mark, attachment }));
    const content = { session, own, opening, title, holds, fileName, parts: listed };
    const work = { format: FORMAT, version: VERSION, id, from, savedAt: Date.now(), ...content };
    return store.write(work, new Map(kept.map(({ id, blob }) => [id, blob])));
  };
  const all = parts;
  let kept = fitting(all.filter(({ refused }) => !refused));
  const added = kept.filter(({ copied }) => !copied);
  noted = { id, own: true };
  noteOpen(true);
  try {
    try {
      // A browser may store a chosen file as its path, which an edit of the file would spoil.
      for (const part of added)
        Object.assign(part, { blob: await new Response(part.blob.stream()).blob(), copied: true });
      if (keeps()) await put(kept);
    } catch (error) {
      if (!added.length || !keeps()) throw error;
      for (const part of added) part.refused = true;
      await put((kept = kept.filter(({ refused }) => !refused)));
    }
    if (keeps())
      setState(
        "kept",
        all.filter((part) => !kept.includes(part)),
      );
  } catch (error) {
    if (keeps()) setState(error.name === "QuotaExceededError" ? "full" : "refused");
  }
}

function writeSoon(withFiles = false) {
  changed = true;
  filesUnderWay += withFiles;
  writing = writing.then(write).finally(() => (filesUnderWay -= withFiles));
}

/** Resolves when all that has arrived is in the store. */
export const stored = () => writing;

export function takeSnapshot({ attachments, ...next }) {
  const before = parts;
  const attached = Object.entries(attachments).flatMap(([key, [name, text]]) => {
    if (text === null) return parts.filter(({ attachment }) => attachment?.[0] === key);
    const blob = new Blob([text]);
    return { id: newId(), files: [["attachment", blob.size]], size: blob.size, blob, attachment: [key, name] };
  });
  parts = [...parts.filter(({ attachment }) => !attachment), ...attached];
  const added = parts.some((part) => !before.includes(part));
  const differs =
    added ||
    parts.length !== before.length ||
    next.session !== snapshot?.session ||
    `${next.own}` !== `${snapshot.own}`;
  snapshot = next;
  if (settling ? FRESH : differs) writeSoon(added);
  settling = false;
}

/** Files that Python has taken, as [name, file]. The same ones again take the place of their copy. */
export function keepUpload(named) {
  const files = named.map(([name, file]) => [name, file.size]);
  const blob = new Blob(named.map(([, file]) => file));
  const mark = JSON.stringify([files, named.map(([, file]) => file.lastModified)]);
  parts = [...parts.filter((part) => part.mark !== mark), { id: newId(), files, size: blob.size, blob, mark }];
  writeSoon(true);
}

/** Give a new Python the work. `progress` hears the share of the files that have gone. */
export async function resumeWork(ask, { progress, withoutView }) {
  const total = parts.reduce((sum, { size }) => sum + size, 0);
  const problems = [];
  let sent = 0;
  settling = true;
  for (const part of parts) {
    const pass = (message) => ask("files", { ...message, attachment: part.attachment ?? null });
    await sendFiles(part, pass, (at) => progress((sent + at) / total) ?? true).catch((error) =>
      problems.push(`${partName(part)} is not back: ${error.message}`),
    );
    sent += part.size;
  }
  const { session, own, opening } = snapshot;
  await ask("resume", { session, own, opening, returning, withoutView }).catch((error) => {
    if (error.lost) throw error;
    problems.push(error.message);
    id = newId(); // What did not open is left as it is.
  });
  returning = false;
  if (problems.length) throw new Error(problems.join("\n"));
}

export const partName = ({ attachment, files }) =>
  attachment?.[1] ?? `${files[0][0].split("/").pop()}${files.length > 1 ? ` and ${files.length - 1} more` : ""}`;

/** Why the work, or some of it, would not be there at the next visit. Empty if it would, or by choice. */
export function problem() {
  const instead = "Use Save session before you leave.";
  if (state === "refused") return `This browser refuses to keep your work. ${instead}`;
  if (state === "full") return `This browser's storage is full, so your work is not kept. ${instead}`;
  const why = ({ refused }) => (refused ? "this browser has no room" : `the limit is ${MOST_BYTES / 1e6} MB in all`);
  return unkept.map((part) => `Too large to keep for your next visit: ${partName(part)} (${why(part)}).`).join("\n");
}

/** Whether to leave now would lose something that the user has not chosen to lose. */
export function atRisk() {
  if (state === "off") return Boolean(parts.length || Object.keys(snapshot?.holds ?? {}).length);
  return Boolean((changed && problem()) || (keeps() && filesUnderWay));
}

addEventListener("beforeunload", (event) => atRisk() && event.preventDefault());

/** The work of other pages and of earlier visits, newest first. */
export async function otherWorks() {
  const works = keeps() ? await store.works().catch(() => []) : [];
  return readable(works).filter((work) => work.id !== id && (changed || work.id !== source?.id));
}

export const startAfresh = () => location.assign(`${location.pathname}?fresh`);

export function openWork(work) {
  noted = { id: work.id, own: false };
  noteOpen(false);
  location.assign(location.pathname);
}

/** Erase every page's work. Open pages go on, but keep nothing until they are told to. */
export async function forget() {
  if (state !== "off") setState("forgotten");
  await store.erase();
  sessionStorage.removeItem(NAME);
}

export function keepAgain() {
  for (const part of parts) part.refused = false;
  setState("kept");
  writeSoon(true);
}
