// The light and dark themes. page/first-theme.js chooses the one that a visit starts in.
import { plotViews } from "./plots.js";

export function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  try {
    localStorage.setItem("heartloop-theme", theme);
  } catch {
    // Storage is refused in some frames; the theme then lasts for the visit.
  }
  for (const view of plotViews()) {
    for (const renderer of view.renderer_views.values()) {
      if (renderer.model.type === "Legend") renderer.rerender();
    }
    view.request_repaint();
  }
  window.dispatchEvent(new Event("heartloop-theme"));
}

/** A colour of the current theme, by its name in page.css, for drawing on a canvas. */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
