// A line of text, and a row of labelled numbers.
import { h } from "../shared/dom.js";

export function createText(el) {
  return {
    update({ text, role }) {
      const live = { error: "alert", warning: "alert", info: "status" }[role];
      el.replaceChildren(h(role === "heading" ? "h2" : "p", { class: role, role: live }, text));
    },
  };
}

export function createTiles(el) {
  return {
    update({ tiles }) {
      el.replaceChildren(
        ...tiles.map(([label, value, tip]) =>
          h(
            "div",
            { title: tip },
            h("span", { class: "note" }, label),
            h("output", { "aria-label": label, "aria-live": "off" }, value),
          ),
        ),
      );
    },
  };
}
