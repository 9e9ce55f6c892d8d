// A button that hands a small text file to Python, as {name, text}. Of a larger one, the start goes.
import { h } from "../shared/dom.js";

export function createTextFile(el, send) {
  let limit = 0;
  const input = h("input", {
    type: "file",
    hidden: true,
    async onchange() {
      const [file] = input.files;
      if (file) send({ name: file.name, text: await file.slice(0, limit).text() });
      input.value = "";
    },
  });
  const button = h("button", { style: "width: 100%", onclick: () => input.click() });
  el.append(button, input);
  return {
    update({ label, tip, accept, maxBytes }) {
      Object.assign(button, { textContent: label, title: tip });
      Object.assign(input, { accept, ariaLabel: `${label} file` });
      limit = maxBytes;
    },
  };
}
