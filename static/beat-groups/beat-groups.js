// The cards of dashboard.tabs.common.paper.groups: each group's beats overlaid, with their count.
import { h } from "../shared/dom.js";
import * as drawing from "../shared/drawing.js";

export function createBeatGroups(el, send) {
  let [shown, surfaces] = [null, []];
  Object.assign(el, { role: "group", ariaLabel: "Beats by shape" });

  function card({ origin, mixed, count }, group) {
    const title = `${origin} · ${count.toLocaleString("en")}${mixed ? " mixed" : ""}`;
    const name = `group ${group + 1} (${title})`;
    const tell = (more) => send({ turn: shown.turn, group, ...more });
    const choices = [...shown.origins.map(([key, words]) => [key, `${key}: ${words}`]), ["remove", "Not beats"]];
    const relabel = h(
      "select",
      {
        "aria-label": `Relabel ${name}`,
        title: "Give all its beats one origin.",
        onchange: () => tell({ origin: relabel.value }),
      },
      h("option", { value: "", hidden: true }, "Relabel…"),
      choices.map(([value, text]) => h("option", { value }, text)),
    );
    const show = { "aria-label": `Show ${name}`, title: "Go to its next beat.", onclick: () => tell() };
    return h("div", { class: "group" }, h("button", show, h("b", {}, title), surfaces[group].canvas), relabel);
  }

  const painter = drawing.repainter(el, (theme) => {
    if (!shown) return;
    // One scale for all, which the odd artefact does not set.
    const sizes = shown.groups.filter((each) => !each.mixed).flatMap((each) => [...each.examples].map(Math.abs));
    const reach = 1.15 * sizes.sort((a, b) => a - b)[Math.floor(0.999 * sizes.length)] || 1;
    shown.groups.forEach(({ origin, examples }, group) => {
      const surface = surfaces[group];
      if (!surface.fit()) return;
      surface.pen.globalAlpha = Math.max(0.25, shown.points / examples.length);
      for (let first = 0; first < examples.length; first += shown.points) {
        const points = Array.from(examples.slice(first, first + shown.points), (value, i) => [
          (i / (shown.points - 1)) * surface.width,
          ((1 - value / reach) * surface.height) / 2,
        ]);
        surface.line(points, origin === "N" ? theme.accent : theme.heart, 1);
      }
    });
  });

  return {
    load(bulk) {
      if (!bulk.groups) return;
      [shown, surfaces] = [bulk, bulk.groups.map(() => new drawing.Surface())];
      el.replaceChildren(...(bulk.groups.length ? bulk.groups.map(card) : [h("p", { class: "note" }, "No beats.")]));
      painter.request();
    },
    remove: painter.stop,
  };
}
