// The still 3D picture of dashboard.plots.loop.Orbit: lines, dots and planes that the user turns.

import { h } from "../shared/dom.js";
import * as drawing from "../shared/drawing.js";
import * as space from "../shared/space.js";

export function createOrbit(el) {
  const surface = new drawing.Surface({
    tabindex: 0,
    role: "img",
    title: "Drag or use the arrow keys to turn it. Click, then scroll to zoom.",
  });
  let name = "",
    shown = null;

  const pointsOf = (path, view) =>
    Array.from({ length: path.length / 3 }, (_, i) => view(path[3 * i], path[3 * i + 1], path[3 * i + 2]));
  const painters = {
    line: ({ path, colour, size, alpha }, view) =>
      space.stroke(surface, space.trace(path, view), [colour], size, alpha),
    dots: ({ path, colour, size }, view) => pointsOf(path, view).forEach(([x, y]) => surface.dot(x, y, size, colour)),
    plane({ path, colour, size, alpha }, view) {
      const corners = pointsOf(path, view);
      surface.line([...corners, corners[0]], colour, size);
      Object.assign(surface.pen, { fillStyle: colour, globalAlpha: alpha }).fill();
      surface.pen.globalAlpha = 1;
    },
  };

  const painter = drawing.repainter(el, (theme) => {
    if (!shown || !surface.fit()) return;
    const view = camera.view(surface, shown.box);
    const step = space.floor(surface, view, shown.box, shown.layers[0].path, theme);
    space.axes(surface, view, shown.box, shown.axes, theme);
    for (const layer of shown.layers) painters[layer.kind](layer, view);
    shown.layers.forEach(({ kind, colour, label }, row) => {
      const y = 10 + 16 * row;
      if (kind === "dots") surface.dot(11, y, 3.5, colour);
      else
        surface.line(
          [
            [5, y],
            [17, y],
          ],
          colour,
          kind === "line" ? 2 : 7,
        );
      surface.label(label, 26, y, theme, { align: "left" });
    });
    surface.label(`Floor squares: ${step} mV`, 4, surface.height - 9, theme, { align: "left" });
  });
  const camera = new space.Camera(surface.canvas, painter.request);
  const save = h(
    "button",
    { class: "small", onclick: () => drawing.savePicture(name.toLowerCase().replaceAll(" ", "-"), scene) },
    "Save…",
  );
  const scene = h("div", { class: "scene" }, surface.canvas, h("div", { class: "tools" }, camera.buttons(), save));
  el.append(scene);

  return {
    update({ title, height }) {
      name = title;
      scene.style.height = `${height}px`;
      surface.canvas.setAttribute("aria-label", title);
      save.setAttribute("aria-label", `Save ${title}`);
    },
    load(bulk) {
      if (!bulk.layers) return;
      shown = {
        ...bulk,
        box: space.bounds(
          bulk.layers.map(({ path }) => path),
          true,
        ),
      };
      painter.request();
    },
    remove: painter.stop,
  };
}
