// A lesson's boxes, lines and labels, laid over the plots and following their zoom. They are not
// Bokeh's annotations, because adding those to a plot that is being laid out can break it.
import { h } from "../shared/dom.js";
import { plotNamed } from "../shared/plots.js";

export function createMarks() {
  const RED = "#d1344f";
  const LABEL = `padding: 0 5px; border-radius: 4px; background: ${RED}; color: #fff; font-size: 12px; font-weight: 700; white-space: nowrap`;
  const layer = h("div", { style: "position: absolute; top: 0; left: 0; z-index: 5; pointer-events: none" });
  const at = (left, top, style, attributes, ...children) =>
    h(
      "div",
      { style: `position: absolute; box-sizing: border-box; left: ${left}px; top: ${top}px; ${style}`, ...attributes },
      ...children,
    );
  const sized = (width, height) => `width: ${width}px; height: ${height}px`;
  let marks = [];
  let plots = [];
  let drawn = "";
  let request = 0;

  /** The plot's frame on the page, and the mark's ends within that. A missing axis spans it. */
  function place({ x, y }, view) {
    const page = view?.canvas_view.el.getBoundingClientRect();
    if (!page?.width) return null;
    const {
      x_scale: across,
      y_scale: up,
      bbox: { left, top, width, height },
    } = view.frame;
    return {
      frame: [page.left + scrollX + left, page.top + scrollY + top, width, height],
      xs: x?.map((value) => across.compute(value) - left) ?? [0, width],
      ys: y?.map((value) => up.compute(value) - top) ?? [0, height],
    };
  }

  function drawing({ shape, label, y }, { frame: [left, top, width, height], xs: [x0, x1], ys: [y0, y1] }) {
    const [low, high] = [Math.min(x0, x1), Math.min(y0, y1)];
    const outlines = {
      box: () =>
        at(low, high, `${sized(Math.abs(x1 - x0), Math.abs(y1 - y0))}; border: 2px solid ${RED}`, {
          "data-mark": shape,
        }),
      line: () =>
        at(
          x0,
          y0 - 1,
          `${sized(Math.hypot(x1 - x0, y1 - y0), 0)}; border-top: 2px dashed ${RED};
        transform-origin: 0 50%; rotate: ${Math.atan2(y1 - y0, x1 - x0)}rad`,
          { "data-mark": shape },
        ),
      label: () => at(x0, y0, "", { "data-mark": shape }),
    };
    // Over a box's middle or a line's end; inside a band's top; beneath a box with no room above.
    let [labelX, labelY] = shape === "line" ? [x1, y1 - 20] : [(x0 + x1) / 2, y ? high - 19 : 2];
    if (labelY < 0 && high >= 0) labelY = Math.max(y0, y1) + 2;
    return at(
      left,
      top,
      `${sized(width, height)}; overflow: hidden`,
      {},
      outlines[shape](),
      label && at(labelX, labelY, `${LABEL}; translate: -50% 0`, {}, label),
    );
  }

  function follow() {
    cancelAnimationFrame(request);
    const places = marks.map((mark, index) => place(mark, plots[index]));
    const now = JSON.stringify([marks, places]);
    if (now !== drawn)
      layer.replaceChildren(...marks.flatMap((mark, index) => (places[index] ? [drawing(mark, places[index])] : [])));
    drawn = now;
    if (marks.length) request = requestAnimationFrame(follow);
  }

  function show(next, again = false) {
    if (!again && JSON.stringify(next) === JSON.stringify(marks)) return;
    marks = next;
    plots = marks.map((mark) => plotNamed(mark.plot));
    if (!layer.isConnected) document.body.append(layer);
    follow();
  }

  /** Look for the plots again, once all is drawn, and name those that are not there. */
  function missing() {
    show(marks, true);
    return marks.filter((_, index) => !plots[index]).map((mark) => mark.plot);
  }

  return { show, missing };
}
