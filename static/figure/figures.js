// The two kinds of figure. Each is a function that lays it out at a width in pixels, draws it as
// layers of SVG, and puts the page back. `density` is the file's pixels to one of the page's.

import { frame } from "../shared/dom.js";
import { plotViews } from "../shared/plots.js";
import { settled } from "../shell/settled.js";
import { plotAsSvg, recordPaths, svgPen } from "./svg.js";

// dashboard.plots.base.SIZED_IN_PYTHON: such a model is told the size, in its tags.
const SIZED_IN_PYTHON = "sized-in-python";

/** `view` is a plot's, or a grid's. */
export function bokehFigure(view) {
  return async (width, density) => {
    const plots = plotsWith(view);
    const { model } = view;
    const asks = model.tags[0] === SIZED_IN_PYTHON;
    const restore = asks ? () => (model.tags = [SIZED_IN_PYTHON]) : resizePlots(plots, width);
    if (asks) model.tags = [SIZED_IN_PYTHON, width, density];
    try {
      await drawn();
      return plots.map((plot) => ({ svg: plotAsSvg(plot), box: plot.canvas_view.el.getBoundingClientRect() }));
    } finally {
      restore();
      await drawn();
    }
  };
}

/** A grid's plots, or a plot with those stacked on its axis if any of them names none itself. */
function plotsWith(view) {
  const shown = [...plotViews()].filter(({ el }) => el.getClientRects().length);
  if (!shown.includes(view)) {
    const parts = view.model.references();
    return shown.filter(({ model }) => parts.has(model));
  }
  const stacked = shown.filter(({ model }) => model.x_range === view.model.x_range);
  return stacked.some(({ model }) => model.below.some((axis) => !(axis.visible && axis.axis_label))) ? stacked : [view];
}

/** Whatever `drawing.Surface`s lie within `box`. Their own code draws them, with another pen. */
export function canvasFigure(box) {
  return async (width) => {
    const component = [{ el: box.closest(".hl") }];
    const surfaces = [...box.querySelectorAll("canvas")].map((canvas) => canvas.surface);
    const pens = surfaces.map(({ pen }) => pen);
    // A component may skip drawing at a width that it has drawn at, so each pen gets a new one.
    const drawAt = async (pixels) => {
      const restore = resize(component, pixels);
      await drawn();
      return restore;
    };
    const restoreSize = await drawAt(width + 1);
    const restorePaths = recordPaths();
    try {
      for (const surface of surfaces) surface.pen = svgPen();
      await drawAt(width);
      return surfaces.map(({ pen, canvas }) => ({ svg: pen.get_svg(), box: canvas.getBoundingClientRect() }));
    } finally {
      restorePaths();
      surfaces.forEach((surface, index) => (surface.pen = pens[index]));
      await drawAt(width + 1);
      restoreSize();
    }
  };
}

/** A plot that grows wider keeps its shape, or a square one would come out as a strip. */
function resizePlots(plots, width) {
  const heights = plots.map(({ bbox }) => `${Math.round(bbox.height * Math.max(width / bbox.width, 1))}px`);
  // A plot is laid out in the width of the column that holds it, whatever its own.
  const restore = resize([...new Set(plots.flatMap((plot) => [plot.parent, plot]))], width);
  plots.forEach(({ el }, index) => (el.style.minHeight = heights[index]));
  return restore;
}

function resize(views, width) {
  const before = views.map(({ el }) => el.style.cssText);
  const size = `${width}px`;
  for (const { el } of views) Object.assign(el.style, { width: size, minWidth: size, maxWidth: size });
  return () => views.forEach(({ el }, index) => (el.style.cssText = before[index]));
}

/** A new size is seen in one frame and drawn in the next, and Python may answer that too. */
async function drawn() {
  for (let turn = 0; turn < 2; turn++) {
    await frame();
    await frame();
    await settled();
  }
}
