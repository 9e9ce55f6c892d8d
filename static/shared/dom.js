// Making and finding elements, and saving files.

/** Make an element. Children that are strings stay text. `onclick` and its kin are listeners. */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
}

export function save(name, blob) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  dispatchEvent(new Event("heartloop-download"));
}

/** The visible elements that match, within every shadow root under `root`. */
export function* visible(selector, root = document) {
  for (const element of root.querySelectorAll("*")) {
    if (element.matches(selector) && element.getClientRects().length) yield element;
    if (element.shadowRoot) yield* visible(selector, element.shadowRoot);
  }
}

export const frame = () => new Promise(requestAnimationFrame);
