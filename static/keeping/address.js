// The page's address follows the view, and Back and Forward take the view along.
import { EMBEDDED } from "../shared/screen.js";

const ORIGINAL = new URLSearchParams(location.search);
/** The view of the history entry on show: {address, place}, as dashboard.sharing.links writes them. */
let shown = null;
/** Counts Back and Forward, so that a snapshot of the view before one is known as such. */
let turn = 0;
let arrived = true;

/** The theme stays in the address until the user chooses another. */
function withTheme(address) {
  const theme = ORIGINAL.get("theme");
  return `?${address}${theme === document.documentElement.dataset.theme ? `&theme=${theme}` : ""}`;
}

export function followView({ address, place, turn: itsTurn }) {
  if (itsTurn !== turn) return;
  const view = { address, place };
  // A frame's history is its host's.
  if (!EMBEDDED) {
    // An address stays as it was typed until the view changes. `fresh` must act only once.
    if (!shown) history.replaceState(view, "", ORIGINAL.has("fresh") ? withTheme(address) : null);
    else if (arrived && place !== shown.place) history.pushState(view, "", withTheme(address));
    else if (address !== shown.address) history.replaceState(view, "", withTheme(address));
  }
  [shown, arrived] = [view, true];
}

/** Take note of a Back or Forward. Returns what Python needs to follow it, if anything. */
export function travel(view) {
  if (!view?.address) return null;
  [shown, arrived] = [view, false];
  return { turn: ++turn, link: Object.fromEntries(new URLSearchParams(view.address)) };
}

/** The link with which a new Python starts on the view that is on show, or on none. */
export function restartQuery(withoutView) {
  [turn, arrived] = [0, false];
  if (!shown && !withoutView) return location.search;
  const embed = EMBEDDED ? `embed=${encodeURIComponent(ORIGINAL.get("embed"))}` : "";
  return `?${[embed, !withoutView && shown.address].filter(Boolean).join("&")}`;
}
