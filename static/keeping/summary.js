// What is kept on this computer, in words, with the buttons that act on it.
import { h } from "../shared/dom.js";
import { MOST_WORKS } from "./rules.js";
import { currentWork, forget, keepAgain, keeps, openWork, otherWorks, partName, problem, startAfresh } from "./work.js";

const NOUNS = { pinned: "Pinned rows", edits: "Records with edited beats" };
const STATES = {
  kept: "Your work is saved in this browser as you go, and comes back at your next visit. Anyone who uses this browser can open it.",
  off: "This server has browsers keep nothing. Use Save session before you leave.",
  forgotten: "Nothing is kept. What is on screen stays until you leave.",
};

const size = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);
const when = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

const contents = (holds, parts) => [
  ...Object.entries(holds).map(([name, count]) => `${NOUNS[name] ?? name}: ${count}`),
  ...parts.map((part) => `${partName(part)} (${size(part.size)})`),
];

/** One line, for the menu. */
export function keptInBrief() {
  if (problem()) return "Not all of your work is kept.";
  return keeps() ? "Your settings, rows and files, and how to forget them." : "Nothing is.";
}

/** The dialog's content. `redraw` shows it anew, and `failed` an error. */
export async function keptInFull(redraw, failed) {
  const { state, snapshot, parts, unkept } = currentWork();
  const button = (label, title, action) =>
    h("button", { title, onclick: () => Promise.resolve(action()).then(redraw, failed) }, label);
  const kept = parts.filter((part) => !unkept.includes(part));
  const lines = ["The view and every setting", ...contents(snapshot?.holds ?? {}, kept)];
  const others = (await otherWorks()).map((work) =>
    h(
      "li",
      { class: "row" },
      h(
        "span",
        {},
        work.title,
        h("span", { class: "note" }, [when(work.savedAt), ...contents(work.holds, work.parts)].join(" · ")),
      ),
      h("button", { class: "small", "aria-label": `Open ${work.title}`, onclick: () => openWork(work) }, "Open"),
    ),
  );
  return [
    STATES[state] && h("p", {}, STATES[state]),
    problem() && h("p", { class: "warning" }, problem()),
    state === "kept" &&
      h(
        "ul",
        { "aria-label": "This page's work" },
        lines.map((line) => h("li", {}, line)),
      ),
    others.length > 0 && h("h3", { class: "heading" }, `Other pages and earlier visits (up to ${MOST_WORKS})`),
    others.length > 0 && h("ul", { class: "works" }, others),
    h(
      "div",
      { class: "buttons" },
      state === "forgotten"
        ? button("Keep my work again", "Save what is on screen, and each change to it.", keepAgain)
        : button(
            "Forget everything",
            "Erase the work and the files of every page and visit from this browser.",
            forget,
          ),
      keeps() && button("Start afresh", "Go to the defaults. This work stays in the list.", startAfresh),
    ),
  ].filter(Boolean);
}
