// Saves any figure as SVG or PNG.

import { h, save, visible } from "../shared/dom.js";
import { inLight } from "../shell/report.js";
import { bokehFigure, canvasFigure } from "./figures.js";
import { MM_PER_INCH, withResolution } from "./png.js";
import { compose } from "./svg.js";

// At this scale the page's 12-pixel text prints at 8 points.
const PX_PER_MM = 4.25;
const MOST_PIXELS = 100e6;
const last = { widthMm: 170, dpi: 300 };

export const offerPlot = (name, view) => offer(name, bokehFigure(view));

/** `toScaleMm` is the width at which a figure is true to scale, if it has one. */
export const offerCanvases = (name, box, toScaleMm) => offer(name, canvasFigure(box), toScaleMm);

function offer(name, figure, toScaleMm) {
  const field = (value, min, max) => h("input", { type: "number", required: true, step: "any", value, min, max });
  const [width, dpi] = [field(toScaleMm ?? last.widthMm, 80, 500), field(last.dpi, 50, 1200)];
  const labelled = (text, input) => h("label", { class: "row" }, h("span", {}, text), input);
  const status = h("p", { role: "status", class: "note" });
  status.textContent = toScaleMm
    ? `At ${toScaleMm} mm it prints to scale, on A4 or Letter sideways.`
    : "A journal's column is about 85 mm wide, and its page 170 mm. Text prints at 8 points, on white.";
  const buttons = ["svg", "png"].map((kind) =>
    h("button", { class: "primary", onclick: () => write(kind) }, `Save ${kind.toUpperCase()}`),
  );
  let busy = false;
  const dialog = h(
    "dialog",
    {
      "aria-label": "Save the figure",
      style: "width: min(360px, 100vw - 32px)",
      onkeydown: (event) => event.stopPropagation(),
      oncancel: (event) => busy && event.preventDefault(),
      onclose: () => dialog.remove(),
    },
    h(
      "div",
      { class: "row" },
      h("h2", {}, "Save the figure"),
      h("button", { class: "small", onclick: () => dialog.close() }, "Close"),
    ),
    labelled("Width (mm)", width),
    labelled("Resolution (dpi)", dpi),
    status,
    h("div", { class: "row" }, h("span"), buttons),
  );
  visible(".hl-shell").next().value.append(dialog);
  dialog.showModal();
  buttons[0].focus();

  function setBusy(value) {
    busy = value;
    for (const each of dialog.querySelectorAll("button, input")) each.disabled = busy;
  }

  async function write(kind) {
    if (!width.reportValidity() || !dpi.reportValidity()) return;
    const size = { widthMm: width.valueAsNumber, dpi: dpi.valueAsNumber };
    Object.assign(last, toScaleMm ? { dpi: size.dpi } : size);
    setBusy(true);
    status.textContent = "Drawing…";
    try {
      const density = size.dpi / MM_PER_INCH / PX_PER_MM;
      const layers = await inLight(() => figure(Math.round(size.widthMm * PX_PER_MM), density));
      const svg = compose(layers, size.widthMm);
      save(`${name}.${kind}`, kind === "svg" ? svg.blob : await rasterised(svg, size));
      dialog.close();
    } catch (error) {
      status.textContent = `It could not be saved: ${error.message}`;
    } finally {
      setBusy(false);
    }
  }
}

async function rasterised({ blob, aspect }, { widthMm, dpi }) {
  const width = Math.round((widthMm / MM_PER_INCH) * dpi);
  const height = Math.round(width / aspect);
  if (width * height > MOST_PIXELS) throw new Error(`${width} × ${height} pixels are too many.`);
  const image = h("img", { src: URL.createObjectURL(blob) });
  try {
    await image.decode();
  } finally {
    URL.revokeObjectURL(image.src);
  }
  const canvas = h("canvas", { width, height });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "white" });
  pen.fillRect(0, 0, width, height);
  pen.drawImage(image, 0, 0, width, height);
  const png = await new Promise((resolve) => canvas.toBlob(resolve));
  if (!png) throw new Error("this browser cannot make a picture so large.");
  return new Blob([withResolution(new Uint8Array(await png.arrayBuffer()), dpi)], { type: "image/png" });
}
