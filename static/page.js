// The page's side of the app: the registry of components, the theme, and saving files.
window.heartloop = (() => {
  const root = document.documentElement;
  const kinds = new Map();
  const sheet = new CSSStyleSheet();

  /** Make an element. Children that are strings stay text. `onclick` and its kin are listeners. */
  function h(tag, attributes = {}, ...children) {
    const element = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) {
      if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
      else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
    }
    element.append(...children.flat().filter((child) => child != null && child !== false));
    return element;
  }

  function save(name, blob) {
    const href = URL.createObjectURL(blob);
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  /**
   * Start a component for dashboard.ui.component.Component. `build(el, send)` returns any of
   * `update(props)`, `load(bulk)`, `receive(message)` and `remove()`.
   */
  function mount({ model, el, view }) {
    const { adoptedStyleSheets } = view.shadow_el;
    if (!adoptedStyleSheets.includes(sheet)) adoptedStyleSheets.push(sheet);
    el.className = `hl hl-${model.kind}`;
    const part = kinds.get(model.kind)(el, (message) => model.send_msg(message));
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

  function* plotViews() {
    for (const view of window.Bokeh?.index.all_views() ?? []) {
      if (view.model.type === "Figure" || view.model.type === "Plot") yield view;
    }
  }

  // Storage is refused in some frames; the theme then lasts for the visit.
  function remembered(theme) {
    try {
      if (theme) localStorage.setItem("heartloop-theme", theme);
      return localStorage.getItem("heartloop-theme");
    } catch {
      return null;
    }
  }

  function setTheme(theme) {
    root.dataset.theme = theme;
    remembered(theme);
    for (const view of plotViews()) {
      for (const renderer of view.renderer_views.values()) {
        if (renderer.model.type === "Legend") renderer.rerender();
      }
      view.request_repaint();
    }
    window.dispatchEvent(new Event("heartloop-theme"));
  }

  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.dataset.theme = [new URLSearchParams(location.search).get("theme"), remembered(), preferred]
    .find((theme) => theme === "light" || theme === "dark");

  return {
    h,
    save,
    mount,
    plotViews,
    setTheme,
    define: (kind, build) => kinds.set(kind, build),
    useStyles: (css) => sheet.replaceSync(css),
    /** A colour of the current theme, by its name in page.css, for drawing on a canvas. */
    colour: (name) => getComputedStyle(root).getPropertyValue(`--${name}`).trim(),
  };
})();
