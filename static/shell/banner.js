// A message under the header, which stays until it is dismissed or replaced.
import { h } from "../shared/dom.js";

export function createBanner() {
  const words = h("span");
  const dismiss = h("button", { class: "small", onclick: () => tell("") }, "Dismiss");
  const element = h("div", { hidden: true, role: "alert" }, words, dismiss);

  /** The role is "info", "warning" or "error". */
  function tell(text, role = "info") {
    words.textContent = text;
    element.className = `banner ${role}`;
    element.hidden = !text;
  }

  return { element, tell };
}
