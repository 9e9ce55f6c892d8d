// The page's end of dashboard.ui.component.Component.
import { save } from "./dom.js";

// Components lie in shadow roots, which the page's own styles do not reach.
const sheet = new CSSStyleSheet();
sheet.replaceSync(document.getElementById("component-css").textContent);

/**
 * Start a component. `build(el, send)` returns any of
 * `update(props)`, `load(bulk)`, `receive(message)` and `remove()`.
 */
export function mount(build, { model, el, view }) {
  const { adoptedStyleSheets } = view.shadow_el;
  if (!adoptedStyleSheets.includes(sheet)) adoptedStyleSheets.push(sheet);
  el.className = `hl hl-${model.kind}`;
  const part = build(el, (message) => model.send_msg(message));
  const update = () => part.update?.(model.props);
  const load = () => part.load?.(model.bulk);
  model.on("props", update);
  model.on("bulk", load);
  model.on("remove", () => part.remove?.());
  model.on("msg:custom", (message) => {
    if (!message.download) return part.receive?.(message);
    const text = atob(message.base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    save(message.download, new Blob([bytes]));
  });
  load();
  update();
}
