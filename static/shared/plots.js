// Finding Bokeh's plots in the page.

export function* plotViews() {
  for (const view of window.Bokeh?.index.all_views() ?? []) {
    if (view.model.type === "Figure" || view.model.type === "Plot") yield view;
  }
}

/** The view of the plot with this name, if it is on screen. */
export const plotNamed = (name) =>
  [...plotViews()].find(({ model, el }) => model.name === name && el.getClientRects().length);
