// The cards of dashboard.tabs.records.gallery.
import { h } from "../shared/dom.js";

export function createGallery(el, send) {
  const card = ([key, , title, sentence, view, credit]) =>
    h(
      "button",
      { class: "case", "aria-label": `Case: ${title}`, title: credit, onclick: () => send({ open: key }) },
      h("b", {}, title),
      h("span", {}, sentence),
      h("span", { class: "view" }, `${view} ›`),
    );
  const excuse = ([key, why, kin]) =>
    h(
      "p",
      { class: "missing", role: "alert" },
      why,
      kin && h("button", { class: "primary", onclick: () => send({ open: key, kin: true }) }, `Open “${kin}” instead`),
    );

  return {
    update({ cards, missing }) {
      const compare = h("button", { class: "small", onclick: () => send({ compare: true }) }, "Side by side");
      const groups = [...Map.groupBy(cards, ([, group]) => group)].flatMap(([group, own], place) => [
        h("h3", { class: "note" }, group, !place && compare),
        h("div", { class: "cases" }, own.map(card)),
        ...(own.some(([key]) => key === missing?.[0]) ? [excuse(missing)] : []),
      ]);
      const close = h("button", { class: "small", onclick: () => send({ close: true }) }, "Close");
      el.replaceChildren(h("header", {}, h("h2", { class: "heading" }, "Cases from the papers"), close), ...groups);
      el.querySelector(".missing")?.scrollIntoView({ block: "nearest" });
    },
  };
}
