// The record viewer's toolbar, its leads' buttons and its keyboard shortcuts. `act` does the work.
import { h } from "../shared/dom.js";

/** `reviewShortcuts` come before the others while the review is on. */
export function createTools(el, act, reviewShortcuts) {
  const SHORTCUTS = [
    ["← →", "Move by a tenth of the window", { ArrowLeft: () => act.step(-0.1), ArrowRight: () => act.step(0.1) }],
    [
      "Page Up, Page Down",
      "Move by a window (also Shift with ← →)",
      { PageUp: () => act.step(-1), PageDown: () => act.step(1) },
    ],
    [
      "Home, End",
      "Go to the record's start or end",
      { Home: () => act.step(-Infinity), End: () => act.step(Infinity) },
    ],
    ["G", "Go to a time", { g: () => goTo.select() }],
    ["P, N", "Find the previous or next annotation", { p: () => act.jump(-1), n: () => act.jump(1) }],
    [
      "+ −",
      "Zoom in or out (also Ctrl with the wheel)",
      { "+": () => act.zoom(-1), "=": () => act.zoom(-1), "-": () => act.zoom(1) },
    ],
    ["T, S", "Draw the leads taller or smaller", { t: () => act.gain(2), s: () => act.gain(0.5) }],
    ["C", "Callipers (also Shift with a drag)", { c: () => act.callipers() }],
    ["M", "Wave marks", { m: () => act.marks() }],
    ["R", "Review the beats", { r: () => review.hidden || act.review() }],
    ["Space", "Play or pause", { " ": () => act.play() }],
    [
      "Esc",
      "Put the callipers and this list away",
      {
        Escape: () => {
          act.clear();
          showKeys(false);
        },
      },
    ],
    ["?", "This list", { "?": () => showKeys(keys.hidden) }],
  ];
  const [byKey, byReviewKey] = [SHORTCUTS, reviewShortcuts].map((list) =>
    Object.assign({}, ...list.map(([, , actions]) => actions)),
  );
  let reviewing = null;

  const button = (text, label, title, onclick) =>
    h("button", { "aria-label": label, title, onclick: () => onclick() }, text);
  const group = (label, ...parts) => h("div", { class: "group" }, label && h("span", { class: "note" }, label), parts);

  /** A menu of [value, text] that is filled anew only when they change, so it can stay open. */
  function menu(name, label, title) {
    const select = h("select", {
      "aria-label": label,
      title,
      onchange: () => {
        act.set(name, select.value);
      },
    });
    let filled;
    select.show = (options, value) => {
      if (filled !== (filled = JSON.stringify(options)))
        select.replaceChildren(...options.map(([key, text]) => h("option", { value: key }, text)));
      select.value = value;
    };
    return select;
  }

  const goTo = h("input", {
    type: "text",
    class: "go",
    "aria-label": "Go to",
    placeholder: "h:mm:ss",
    title: "Start the window at a time: 90, 1:30 or 0:01:30, or at a sample: s32400 (G).",
    oninput: () => goTo.setCustomValidity(""),
    onkeydown(event) {
      if (event.key !== "Enter") return;
      goTo.setCustomValidity(act.goTo(goTo.value));
      if (goTo.reportValidity()) goTo.value = "";
    },
  });
  const annotator = menu("annotator", "Annotations", "The annotation set above the leads.");
  const second = menu("second_annotator", "Compare with", "A second annotation set, under the first.");
  const find = menu(
    "find",
    "Find",
    "What Previous and Next go to. The overview marks where annotations of this type lie.",
  );
  const columns = menu("columns", "Columns", "How many columns the leads are set in; all show the same window.");
  const play = button("▶", "Play", "Move through the record in real time (Space).", act.play);
  const callipers = button("Callipers", "Callipers", "Measure a time and a voltage by dragging (C).", act.callipers);
  const marks = button(
    "Waves",
    "Wave marks",
    "Mark the P, QRS and T waves that are detected in the chosen lead (M).",
    act.marks,
  );
  const review = button("Review", "Review", "Correct the beats, and leave out stretches (R).", act.review);
  const help = button("?", "Keyboard shortcuts", "List the keyboard shortcuts (?).", () => showKeys(keys.hidden));
  const keys = h("dl", { class: "keys", hidden: true });
  function listKeys() {
    const free = ([, , actions]) => !reviewing || !Object.keys(actions).some((key) => key in byReviewKey);
    const listed = [...(reviewing ? reviewShortcuts : []), ...SHORTCUTS.filter(free)];
    keys.replaceChildren(...listed.flatMap(([key, text]) => [h("dt", {}, key), h("dd", {}, text)]));
  }
  const showKeys = (shown) => {
    keys.hidden = !shown;
    help.ariaExpanded = shown;
  };
  const finder = group(
    "Find",
    find,
    button("‹", "Previous", "Go to the previous one (P).", () => act.jump(-1)),
    button("›", "Next", "Go to the next one (N).", () => act.jump(1)),
  );
  const bar = h(
    "div",
    { class: "bar" },
    group("Go to", goTo, play),
    finder,
    group(
      "Zoom",
      button("−", "Zoom out", "Show a longer window (−).", () => act.zoom(1)),
      button("+", "Zoom in", "Show a shorter window (+).", () => act.zoom(-1)),
    ),
    group(
      "Gain",
      button("−", "Smaller", "Halve the height of all leads (S).", () => act.gain(0.5)),
      button("+", "Taller", "Double the height of all leads (T).", () => act.gain(2)),
    ),
    group("", callipers, marks, review),
    h(
      "div",
      { class: "group end" },
      button("Save…", "Save the leads", "Save the leads as SVG or PNG.", act.save),
      help,
    ),
  );

  const chips = h("div", { class: "chips", role: "group", "aria-label": "Leads shown" });
  const [leadGroup, columnGroup] = [group("Leads", chips), group("Columns", columns)];
  const [annotatorGroup, secondGroup] = [group("Annotations", annotator), group("and", second)];
  const lower = h("div", { class: "bar lower" }, leadGroup, columnGroup, annotatorGroup, secondGroup);
  const handles = h("div", { class: "handles" });

  let clicked = null;
  el.addEventListener("pointerdown", (event) => (clicked = event.target.closest("button")));
  el.addEventListener("focusout", (event) => event.target === clicked && (clicked = null));

  function onKey(event) {
    const [origin] = event.composedPath();
    const command = event.ctrlKey || event.metaKey;
    let key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    if (command && !(reviewing && ["z", "y"].includes(key))) return;
    if (command && event.shiftKey) key = "y";
    if (!el.checkVisibility() || event.altKey || event.defaultPrevented) return;
    if (origin.matches("select, textarea, input:not([type=checkbox])") || origin.closest("dialog")) return;
    if (key === " " && origin.matches("button, summary, input, a")) return;
    // A button that was clicked keeps the focus, but Enter is then meant for the beat.
    if (key === "Enter" && origin.matches("button, summary, input, a") && origin !== clicked) return;
    const paged = event.shiftKey && { ArrowLeft: "PageUp", ArrowRight: "PageDown" }[event.key];
    const action = (reviewing && byReviewKey[key]) || byKey[paged || key];
    if (!action) return;
    event.preventDefault();
    action(event);
  }
  addEventListener("keydown", onKey);

  let [chipNames, handleNames] = [];
  function show(frame, props, state) {
    const sets = [...frame.annotators.map((name) => [name, name]), ["none", "None"]];
    annotator.show(sets, frame.annotator);
    second.show(sets, frame.second);
    find.show(frame.kinds, frame.find);
    columns.show(props.columnChoices, props.columns);
    finder.hidden = !frame.kinds.length;
    annotatorGroup.hidden = !frame.annotators.length;
    secondGroup.hidden = frame.annotators.length < 2;
    leadGroup.hidden = frame.names.length < 2;
    columnGroup.hidden = frame.names.length < 4;
    marks.hidden = !frame.fs || Boolean(props.review);
    [review.hidden, review.ariaPressed] = [!props.reviewable, Boolean(props.review)];
    if (reviewing !== (reviewing = Boolean(props.review))) listKeys();
    [marks.ariaPressed, callipers.ariaPressed, play.ariaPressed] = [props.marks, state.measuring, state.playing];
    play.textContent = state.playing ? "❚❚" : "▶";
    if (chipNames !== (chipNames = JSON.stringify(frame.names))) {
      chips.replaceChildren(
        ...frame.names.map((name, index) =>
          h("button", { class: "small", title: "Show or hide this lead.", onclick: () => act.toggle(index) }, name),
        ),
      );
    }
    [...chips.children].forEach((chip, index) => (chip.ariaPressed = frame.leads.some((lead) => lead.index === index)));
  }

  /** Lay each lead's own buttons over its row. */
  function place({ rows, plotWidth, rowHeight }, hovered) {
    if (handleNames !== (handleNames = JSON.stringify(rows.map(({ lead }) => [lead.index, lead.name])))) {
      handles.replaceChildren(
        ...rows.map(({ lead: { index, name } }) =>
          h(
            "div",
            { "data-lead": name },
            button("Analyse", `Analyse ${name}`, "Make this the lead that single-lead analyses take.", () =>
              act.choose(index),
            ),
            button("−", `Make ${name} smaller`, "Halve this lead's height.", () => act.gain(0.5, name)),
            button("+", `Make ${name} taller`, "Double this lead's height.", () => act.gain(2, name)),
            button("✕", `Hide ${name}`, "Hide this lead.", () => act.toggle(index)),
          ),
        ),
      );
    }
    handles.classList.toggle("single", rows.length < 2);
    rows.forEach((row, i) => {
      Object.assign(handles.children[i].style, {
        left: `${row.left}px`,
        top: `${row.top}px`,
        width: `${plotWidth}px`,
        height: `${rowHeight}px`,
      });
      handles.children[i].classList.toggle("hovered", row === hovered);
    });
  }

  return { bar, keys, lower, handles, show, place, stop: () => removeEventListener("keydown", onKey) };
}
