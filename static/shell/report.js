// Draws the figures on screen into the sections of dashboard.sharing.report, and saves the file.

import { frame, h, save, visible } from "../shared/dom.js";
import * as drawing from "../shared/drawing.js";
import { plotViews } from "../shared/plots.js";
import { setTheme } from "../shared/theme.js";
import { settled } from "./settled.js";

// By Python's HTML, so that a view goes in only once. They outlast a lost connection.
const sections = new Map();

/** Figures for print are light whatever the page is. */
export async function inLight(action) {
  const dark = document.documentElement.dataset.theme === "dark";
  if (!dark) return action();
  setTheme("light");
  try {
    await settled();
    await frame();
    return await action();
  } finally {
    setTheme("dark");
  }
}

export function createReport(ask) {
  const parse = (html) => new DOMParser().parseFromString(html, "text/html");

  /** A model's plots or canvases as one picture, each where it lies on the page. */
  function picture(modelId) {
    const view = [...Bokeh.index.all_views()].find(({ model }) => model.id === modelId);
    if (!view) return null;
    const models = view.model.references();
    const plots = [...plotViews()].filter(({ model, el }) => models.has(model) && el.getClientRects().length);
    const layers = plots.length
      ? plots.map((plot) => [plot.export("png").canvas, plot.canvas_view.el.getBoundingClientRect()])
      : [...visible("canvas", view.shadow_el)].map((canvas) => [canvas, canvas.getBoundingClientRect()]);
    const drawn = layers.filter(([canvas, box]) => canvas.width && canvas.height && box.width && box.height);
    if (!drawn.length) return null;
    const [left, top, right, bottom] = ["left", "top", "right", "bottom"].map((edge, index) =>
      (index < 2 ? Math.min : Math.max)(...drawn.map(([, box]) => box[edge])),
    );
    const surface = new drawing.Surface();
    surface.fit(right - left, bottom - top);
    for (const [canvas, box] of drawn)
      surface.pen.drawImage(canvas, box.left - left, box.top - top, box.width, box.height);
    const names = plots.length ? plots.map(({ model }) => model.name) : drawn.map(([canvas]) => canvas.ariaLabel);
    return h("img", {
      src: surface.canvas.toDataURL(),
      width: Math.round(right - left),
      alt: names.filter(Boolean).join(", ") || "Figure",
    });
  }

  async function add() {
    await settled();
    const answer = await ask("report");
    const section = parse(answer.section).querySelector("section");
    await inLight(() => {
      for (const figure of section.querySelectorAll("figure")) {
        const image = picture(figure.dataset.model);
        figure.replaceWith(...(image ? [h("figure", {}, image)] : []));
      }
    });
    sections.set(answer.section, section);
    return answer;
  }

  async function download() {
    const { name, page } = await add();
    const report = parse(page);
    report.querySelector("main").append(...sections.values());
    sections.clear();
    save(name, new Blob(["<!doctype html>\n", report.documentElement.outerHTML], { type: "text/html" }));
  }

  return { add, download, count: () => sections.size };
}
