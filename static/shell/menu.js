// The header's menus.
import { h } from "../shared/dom.js";

/** A button that drops a list. `items()` gives its content, or the promise of it. */
export function menu(label, tip, items) {
  const list = h("div", { role: "menu", "aria-label": label, hidden: true, onclick: () => close(true) });
  const opener = h(
    "button",
    { title: tip, "aria-label": label, "aria-haspopup": "menu", "aria-expanded": "false", onclick: toggle },
    `${label} ▾`,
  );
  const box = h("div", { class: "menu full", onkeydown: press }, opener, list);
  for (const type of ["pointerdown", "focusin"])
    addEventListener(type, (event) => event.composedPath().includes(box) || close());

  function close(refocus) {
    list.hidden = true;
    opener.ariaExpanded = false;
    if (refocus && list.contains(box.getRootNode().activeElement)) opener.focus();
  }

  async function toggle() {
    if (!list.hidden) return close();
    list.replaceChildren(...(await items()));
    list.hidden = false;
    opener.ariaExpanded = true;
    list.querySelector("button:enabled")?.focus();
  }

  function press(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") close(true);
    if (!step || list.hidden) return;
    event.preventDefault();
    event.stopPropagation();
    const buttons = [...list.querySelectorAll("button:enabled")];
    buttons.at((buttons.indexOf(event.target) + step) % buttons.length).focus();
  }

  return box;
}

export const item = (label, note, onclick) =>
  h(
    "button",
    { role: "menuitem", "aria-label": label, disabled: !onclick, onclick },
    label,
    h("span", { class: "note" }, note),
  );
