// The list of dashboard.tabs.records.record_list. Python searches it, since thousands may be served.
import { h } from "../shared/dom.js";

export function createRecordList(el, send) {
  const search = h("input", {
    type: "search",
    placeholder: "Name or diagnosis",
    "aria-label": "Search records",
    title: "Show the records whose name, group or diagnosis holds all of these words.",
    oninput: () => send({ search: search.value }),
    onkeydown: ({ key }) => key === "Enter" && send({ first: true }),
  });
  const csv = h(
    "button",
    {
      class: "small",
      "aria-label": "Save the list of records as CSV",
      title: "Save the matching records as CSV.",
      onclick: () => send({ csv: true }),
    },
    "CSV",
  );
  const list = h("div", { class: "list", role: "group", "aria-label": "Records" });
  el.append(h("header", {}, search, csv), list);
  el.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const stops = [search, ...list.querySelectorAll("button")];
    stops[stops.indexOf(event.target) + step]?.focus();
  });

  let [current, searched] = [];
  return {
    update({ rows, matches, open }) {
      const focused = el.getRootNode().activeElement?.dataset.key;
      const stop = rows.some(([key]) => key === open) ? open : rows[0]?.[0];
      list.replaceChildren(
        ...rows.flatMap(([key, title, group, about, length], i) => [
          ...(group === rows[i - 1]?.[2] ? [] : [h("h3", { class: "note" }, group)]),
          h(
            "button",
            {
              "data-key": key,
              "aria-label": title,
              "aria-current": key === open && "true",
              tabindex: key === stop ? 0 : -1,
              title: `${title}\n${about}`.trim(),
              onclick: () => send({ open: key }),
            },
            h("span", { class: /\/|^\S+$/.test(title) ? "name path" : "name" }, h("bdi", {}, title)),
            h("span", { class: "note" }, length),
            about && h("span", { class: "note about" }, about),
          ),
        ]),
      );
      if (matches > rows.length || !matches) {
        list.append(
          h(
            "p",
            { class: "note" },
            matches ? `The first ${rows.length} of ${matches}. Search to see the others.` : "Nothing matches.",
          ),
        );
      }
      const buttonOf = (key) => [...list.querySelectorAll("button")].find((button) => button.dataset.key === key);
      buttonOf(focused)?.focus();
      // The open record comes into view when it changes, and when a search ends.
      const row = (current !== open || (searched && !search.value)) && buttonOf(open);
      if (row && Math.abs(row.offsetTop - list.scrollTop - list.clientHeight / 2) > list.clientHeight / 2)
        list.scrollTop = row.offsetTop - 30;
      [current, searched] = [open, Boolean(search.value)];
    },
    receive({ clear }) {
      if (clear) [search.value, list.scrollTop, searched] = ["", 0, false];
    },
  };
}
