// Drawing as SVG, through Bokeh's stand-in for a canvas. This leans on Bokeh's internals.

const NAMESPACE = "http://www.w3.org/2000/svg";
// Grids snap to pixels, so a pen claims to have fine ones.
const FINENESS = 3;

const context = () => Bokeh.require("core/util/svg").SVGRenderingContext2D;

/** A pen for a `drawing.Surface`. */
export function svgPen() {
  const pen = new (context())();
  const stroke = pen.stroke.bind(pen);
  return Object.assign(pen, {
    setTransform() {},
    getTransform: () => new DOMMatrix().scale(FINENESS),
    clearRect: () => pen.__clearCanvas(),
    roundRect: pen.rect,
    strokeText() {}, // A halo would be a second copy of each label, for an editor to trip on.
    stroke(path) {
      if (path) pen.beginPath();
      for (const [step, x, y] of path?.steps ?? []) pen[step](x, y);
      stroke();
    },
  });
}

/** A Path2D keeps its points to itself. Until the function returned is called, new ones tell. */
export function recordPaths() {
  const { Path2D } = window;
  window.Path2D = class extends Path2D {
    steps = [];
    moveTo(x, y) {
      this.steps.push(["moveTo", x, y]);
    }
    lineTo(x, y) {
      this.steps.push(["lineTo", x, y]);
    }
  };
  return () => (window.Path2D = Path2D);
}

/** Bokeh's own export would reduce images to the screen's pixels, and leave legends' keys so. */
export function plotAsSvg(view) {
  const { prototype } = context();
  const { drawImage } = prototype;
  const keys = legendKeys(view);
  prototype.drawImage = function (image, x, y, width, height) {
    if (keys.has(image) || !height) return drawImage.call(this, keys.get(image) ?? image, x, y);
    this.save();
    this.translate(x, y);
    this.scale(width / image.width, height / image.height);
    drawImage.call(this, image, 0, 0);
    this.restore();
  };
  try {
    const svg = view.export("svg", false).canvas;
    for (const image of svg.querySelectorAll("image")) image.setAttribute("style", "image-rendering: pixelated");
    return svg;
  } finally {
    prototype.drawImage = drawImage;
  }
}

/** By each key's canvas, the same key as SVG. */
function legendKeys(view) {
  const { CanvasLayer } = Bokeh.require("core/util/canvas");
  const keys = new Map();
  for (const legend of view.renderer_views.values()) {
    if (legend.model.type !== "Legend") continue;
    const { entries } = legend;
    const layers = entries.map(({ glyph }) => glyph);
    for (const entry of entries) {
      const { canvas, bbox } = entry.glyph;
      entry.glyph = new CanvasLayer("svg", false);
      entry.glyph.resize(bbox.width, bbox.height);
      keys.set(canvas, entry.glyph.canvas);
    }
    try {
      legend._paint_glyphs();
    } finally {
      entries.forEach((entry, index) => (entry.glyph = layers[index]));
    }
  }
  return keys;
}

/** One file on white, with each layer where its box lies on the page. */
export function compose(layers, widthMm) {
  const drawn = layers.filter(({ box }) => box.width && box.height);
  if (!drawn.length) throw new Error("there is nothing in this figure yet.");
  const edge = (pick, name) => pick(...drawn.map(({ box }) => box[name]));
  const [left, top] = [edge(Math.min, "left"), edge(Math.min, "top")];
  const [width, height] = [edge(Math.max, "right") - left, edge(Math.max, "bottom") - top];
  const set = (element, attributes) => {
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  };
  const whole = set(document.createElementNS(NAMESPACE, "svg"), {
    width: `${widthMm}mm`,
    height: `${((widthMm * height) / width).toFixed(2)}mm`,
    viewBox: `0 0 ${width} ${height}`,
  });
  whole.append(set(document.createElementNS(NAMESPACE, "rect"), { width, height, fill: "white" }));
  for (const { svg, box } of drawn) {
    svg.removeAttribute("xmlns");
    whole.append(set(svg, { x: box.left - left, y: box.top - top, width: box.width, height: box.height }));
  }
  for (const path of whole.querySelectorAll("path")) {
    const steps = path.getAttribute("d");
    if (steps) path.setAttribute("d", steps.replace(/(\.\d\d)\d+(?![\de])/g, "$1"));
    else path.remove();
  }
  const text = new XMLSerializer().serializeToString(whole);
  return { blob: new Blob([text], { type: "image/svg+xml" }), aspect: width / height };
}
