// On a busy page, Bokeh replaces an overdue repaint by a new one and never resolves the promise of
// the first. Every view's `ready`, on which settled() rests, would then hang for good.

export function mendBokehReady() {
  const OVERDUE_MS = 100;
  const plotView = Bokeh.Models.Plot.prototype.default_view.prototype;
  plotView.schedule_paint = function () {
    if (this.is_paused) return;
    const later = new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve), OVERDUE_MS));
    this._await_ready(Promise.race([this.throttled_paint(), later]));
  };
}
