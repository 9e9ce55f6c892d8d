// Tells the user while Python is out of reach, and has it brought back. Both builds use it.
import { currentWork } from "../keeping/work.js";
import { h, save } from "../shared/dom.js";

/** More losses than this, with no finished start between them, and the view may be the cause. */
const MOST_LOSSES = 2;
const root = document.documentElement;
const words = h("span");
const buttons = h("span");
const banner = h("div", { id: "outage", role: "status", hidden: true }, words, buttons);
let losses = 0;
let withoutView = false;

export const outageEvents = new EventTarget();
/** Empty, or "slow" (no answer), "lost", "restoring". page.css greys the results by it. */
export const outage = () => root.dataset.outage ?? "";
export const restartsWithoutView = () => withoutView;

/** `actions` are more buttons, by their labels. */
export function announce(state, text = "", actions = {}) {
  if (state) root.dataset.outage = state;
  else delete root.dataset.outage;
  const all =
    state !== "restoring" && currentWork().snapshot ? { "Save session": saveLastSession, ...actions } : actions;
  if (!banner.isConnected) document.body.append(banner);
  banner.hidden = !state;
  banner.role = state === "lost" ? "alert" : "status";
  words.textContent = text;
  // The same buttons stay, or one could vanish under a click or from the keyboard's focus.
  if (Object.keys(all).join("") !== buttons.textContent)
    buttons.replaceChildren(...Object.entries(all).map(([label, onclick]) => h("button", { onclick }, label)));
  outageEvents.dispatchEvent(new Event("change"));
}

/** The session as Python last gave it. */
export function saveLastSession() {
  const { fileName, session } = currentWork().snapshot;
  save(fileName, new Blob([session], { type: "application/json" }));
}

/** Say that Python has gone, in `text`, and call `restart(withoutView)` unless that keeps failing. */
export function lose(text, restart) {
  root.dataset.heartloop = "lost";
  const attempt = (plainly) => {
    withoutView = plainly;
    announce("lost", `${text} These results may be out of date. Reconnecting…`);
    restart(plainly);
  };
  if (++losses <= MOST_LOSSES) return attempt(false);
  announce("lost", `${text} It has happened ${losses} times in a row, so this view may be too much for it.`, {
    "Try again": () => attempt(false),
    "Go on with the default view": () => attempt(true),
  });
}

export function recovered() {
  [losses, withoutView] = [0, false];
}

/** Take the dead document off the page, to make way for a new Python's. */
export function clearDocument() {
  for (const view of [...Bokeh.index]) {
    view.remove();
    Bokeh.index.delete(view);
  }
  Bokeh.documents.length = 0;
}
