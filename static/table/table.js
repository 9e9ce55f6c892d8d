// A table of results.
import { h } from "../shared/dom.js";

export function createTable(el, send) {
  const MOST_ROWS = 1000; // More would stall the page; the CSV and the search cover them all.
  const title = h("h2", { class: "heading" });
  const search = h("input", { type: "search", placeholder: "Search", oninput: () => draw() });
  const csv = h(
    "button",
    { class: "small", title: "Save this table as CSV.", onclick: () => send({ csv: true }) },
    "CSV",
  );
  const scroll = h("div", { class: "scroll" });
  el.append(h("header", {}, title, search, csv), scroll);
  let props;
  let order = null;

  const isNumber = (text) => text === "-" || text === "" || Number.isFinite(Number(text));
  const tip = (text) => (Object.hasOwn(props.tips, text) ? props.tips[text] : null);

  function visibleRows(numeric) {
    const words = search.value.toLowerCase().split(/\s+/);
    const rows = props.rows
      .map((cells, index) => ({ cells, index }))
      .filter(({ cells }) => words.every((word) => cells.join(" ").toLowerCase().includes(word)));
    if (!order || order.column >= props.columns.length) return rows;
    const value = (text) => (text === "-" ? -Number.MAX_VALUE : Number(text));
    const compare = numeric[order.column]
      ? (a, b) => value(a) - value(b)
      : (a, b) => a.localeCompare(b, undefined, { numeric: true });
    return rows.sort((a, b) => order.sign * compare(a.cells[order.column], b.cells[order.column]));
  }

  function headCell(name, column, numeric) {
    const sorted = order?.column === column;
    const onclick = () => {
      order = { column, sign: sorted ? -order.sign : 1 };
      draw();
      scroll.querySelectorAll("th button")[column].focus();
    };
    return h(
      "th",
      { class: numeric && "number", "aria-sort": sorted && (order.sign > 0 ? "ascending" : "descending") },
      h("button", { title: tip(name), onclick }, name),
    );
  }

  function bodyRow({ cells, index }, numeric) {
    const choose = () => send({ row: index });
    const events = props.selectable
      ? { tabindex: 0, "data-row": index, onclick: choose, onkeydown: (event) => event.key === "Enter" && choose() }
      : {};
    return h(
      "tr",
      { ...events, "aria-current": index === props.selected && "true" },
      cells.map((text, column) =>
        h(
          "td",
          {
            class: numeric[column] ? "number" : text.length > 36 && "long",
            title: column === 0 && tip(text),
          },
          text,
        ),
      ),
    );
  }

  function draw() {
    const numeric = props.columns.map((_, column) => props.rows.every((row) => isNumber(row[column])));
    const rows = visibleRows(numeric);
    if (!rows.length) {
      scroll.replaceChildren(h("p", { class: "note" }, props.rows.length ? "Nothing matches." : props.empty));
      return;
    }
    const focused = el.getRootNode().activeElement?.dataset.row;
    scroll.replaceChildren(
      h(
        "table",
        { "aria-label": props.title },
        h(
          "thead",
          {},
          h(
            "tr",
            {},
            props.columns.map((name, column) => headCell(name, column, numeric[column])),
          ),
        ),
        h(
          "tbody",
          {},
          rows.slice(0, MOST_ROWS).map((row) => bodyRow(row, numeric)),
        ),
      ),
    );
    if (rows.length > MOST_ROWS)
      scroll.append(h("p", { class: "note" }, `The first ${MOST_ROWS} of ${rows.length} rows.`));
    scroll.querySelector(`[data-row="${focused}"]`)?.focus();
  }

  return {
    update(next) {
      props = next;
      title.textContent = props.title;
      search.hidden = !props.searchable;
      search.ariaLabel = `Search ${props.title}`;
      csv.ariaLabel = `Save ${props.title} as CSV`;
      csv.disabled = !props.rows.length;
      scroll.style.maxHeight = `${props.maxHeight}px`;
      draw();
    },
  };
}
