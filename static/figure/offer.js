// The one part of saving figures that the start needs. The rest is fetched when it is first wanted.

export function offerSaving() {
  const dialog = async () => await import("./dialog.js");
  Bokeh.Models.SaveTool.prototype.default_view.prototype.save = async function (name) {
    (await dialog()).offerPlot(name, this.parent);
  };
  addEventListener("heartloop-save", async ({ detail }) => (await dialog()).offerCanvases(...detail));
}
