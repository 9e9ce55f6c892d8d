// Mends to Bokeh's plots and layouts, which it has no setting for.

let mended = false;

export function mendBokeh() {
  if (mended) return;
  mended = true;
  const plotView = Bokeh.Models.Plot.prototype.default_view.prototype;
  resolveOverduePaints(plotView);
  clearEdges(plotView);
  letFingersScroll(plotView);
  skipHiddenLayouts();
}

// On a busy page, Bokeh replaces an overdue repaint by a new one and never resolves the promise of
// the first. Every view's `ready`, on which settled() rests, would then hang for good.
function resolveOverduePaints(plotView) {
  const OVERDUE_MS = 100;
  plotView.schedule_paint = function () {
    if (this.is_paused) return;
    const later = new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve), OVERDUE_MS));
    this._await_ready(Promise.race([this.throttled_paint(), later]));
  };
}

// Bokeh clears its canvas from half a pixel in, so the top and left edges would keep the old theme.
function clearEdges(plotView) {
  const paintEmpty = plotView._paint_empty;
  plotView._paint_empty = function (pen, frameBox) {
    if (pen instanceof CanvasRenderingContext2D) pen.clearRect(-1, -1, this.bbox.width + 2, this.bbox.height + 2);
    paintEmpty.call(this, pen, frameBox);
  };
}

// Plots fill a phone's screen, so an upward swipe must scroll the page, unless it draws a box.
function letFingersScroll(plotView) {
  const update = plotView._update_touch_action;
  plotView._update_touch_action = function () {
    update.call(this);
    const drawsBox = ({ active, type, dimensions }) => active && type.startsWith("Box") && dimensions !== "width";
    this.canvas_view.events_el.style.touchAction = this.model.toolbar.tools.some(drawsBox) ? "none" : "pan-y";
  };
}

// Bokeh lays out hidden views too, so each view that was visited would slow down all the others.
// Showing one lays it out anew. Plots stay in, since their neighbours' frames line up with them.
function skipHiddenLayouts() {
  const { prototype } = Bokeh.require("models/layouts/layout_dom").LayoutDOMView;
  const { PlotView } = Bokeh.require("models/plots/plot_canvas");
  const { get } = Object.getOwnPropertyDescriptor(prototype, "layoutable_views");
  Object.defineProperty(prototype, "layoutable_views", {
    get() {
      return get.call(this).filter((view) => view.model.visible || view instanceof PlotView);
    },
  });
}
