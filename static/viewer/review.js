// The viewer's review tools: select a beat or a stretch, and tell Python what to do with it.
import { h } from "../shared/dom.js";
import * as episodes from "./episodes.js";
import { beside, nearest, placeToAdd, stretchOf } from "./selection.js";

const [CLICK_PX, HIT_PX, NUDGE_S] = [5, 14, 0.004];

/** `viewer` gives the present `props`, `frame` and `view`, and can `move` the window and `repaint`. */
export function createReview(send, viewer) {
  let [selection, press, answered, sourceList] = [null, null, null, null];
  const beats = () => viewer.props().beats;
  const stretch = () => stretchOf(selection);
  const beat = () => (selection && !stretch() ? nearest(beats(), selection.time) : null);

  function select(next) {
    selection = next;
    viewer.repaint();
  }
  const onBeat = (edit, more) => selection && !stretch() && send({ edit, time: selection.time, ...more });
  function onStretch(edit) {
    if (!stretch()) return;
    send({ edit, stretch: stretch() });
    select(null);
  }
  function add() {
    const time = selection && !stretch() ? placeToAdd(beats(), selection.time) : null;
    if (time !== null) send({ edit: "add", time });
  }
  function nudge(direction) {
    if (!selection || stretch()) return;
    const to = selection.time + direction * NUDGE_S;
    onBeat("move", { to });
    select({ time: to });
  }

  /** Go to the next beat, or with `extend` take it into a stretch. The window follows. */
  function step(direction, extend) {
    const { start, duration } = viewer.view();
    const held = selection?.to ?? selection?.time;
    const from = held >= start && held <= start + duration ? held : start + (direction < 0) * duration;
    const time = beside(beats(), from, direction)?.time;
    if (time !== undefined) select(extend && selection ? { time: selection.time, to: time } : { time });
    const at = time ?? from + (direction * duration) / 2;
    if (Math.abs(at - start - duration / 2) > 0.3 * duration) viewer.move(at - duration / 2, duration, false);
  }

  const label = (origin) => () => onBeat("relabel", { origin });
  const history = (edit) => () => send({ edit });
  const remove = () => onBeat("remove");
  const shortcuts = [
    ["D", "Go to the next doubtful beat", { d: () => send({ edit: "next" }) }],
    ["Enter", "The beat is right: go to the next doubtful one", { Enter: () => onBeat("confirm") }],
    [
      "← →",
      "Select the previous or next beat; with Shift, a stretch",
      { ArrowLeft: (event) => step(-1, event.shiftKey), ArrowRight: (event) => step(1, event.shiftKey) },
    ],
    ["N S V P X", "Give the beat an origin", Object.fromEntries([..."NSVPX"].map((o) => [o.toLowerCase(), label(o)]))],
    ["A, Delete", "Add a beat, or remove it", { a: add, Delete: remove, Backspace: remove }],
    [", .", "Move the beat by 4 ms (or drag it)", { ",": () => nudge(-1), ".": () => nudge(1) }],
    ["E, B", "Exclude the stretch, or take it back", { e: () => onStretch("exclude"), b: () => onStretch("include") }],
    ["Z, Y", "Undo or redo (also with Ctrl)", { z: history("undo"), y: history("redo") }],
  ];

  const button = (text, title, onclick, more) => h("button", { title, onclick, ...more }, text);
  const group = (...parts) => h("div", { class: "group" }, parts.flat());
  const origins = [..."NSVPX"].map((origin) =>
    button(origin, "", label(origin), { "aria-label": `Label as ${origin}` }),
  );
  const forBeat = [
    ...origins,
    button("Right", "Confirm this beat, and go to the next doubtful one (Enter).", () => onBeat("confirm")),
    button("Remove", "This is no beat (Delete).", remove),
  ];
  const adder = button("Add", "Add a beat at the mark, or halfway to the next beat (A).", add);
  const exclude = button("Exclude", "Leave the stretch out of every measure (E).", () => onStretch("exclude"));
  const include = button("Take back", "Count this stretch after all (B).", () => onStretch("include"));
  const notAf = button("Not AF", "This stretch is not atrial fibrillation.", () => onStretch("not_af"));
  const [undo, redo] = [
    button("Undo", "Undo the last edit (Z).", history("undo")),
    button("Redo", "Do it again (Y).", history("redo")),
  ];
  const source = h("select", {
    "aria-label": "Beats from",
    title: "The beats that the edits lie on.",
    onchange: () => send({ edit: "source", source: source.value }),
  });
  const [beatTools, stretchTools] = [group(forBeat, adder), group(exclude, include, notAf)];
  const hint = h("output", { class: "note hint", "aria-label": "Selection" });
  const effect = h("b", { title: "Of the whole record's N-N intervals, with your edits." });
  const next = button("Next doubtful", "The beat where a look may mend most (D).", () => send({ edit: "next" }), {
    class: "primary",
  });
  const bar = h("div", { class: "bar review", role: "toolbar", "aria-label": "Review" });
  bar.append(group(next), beatTools, stretchTools, group(undo, redo), group(source), hint, effect);

  function words({ origins: names }) {
    const [span, chosen] = [stretch(), beat()];
    if (span) return `${span[0].toFixed(2)} to ${span[1].toFixed(2)} s`;
    if (!chosen)
      return selection ? `No beat at ${selection.time.toFixed(3)} s.` : "Click a beat, or drag over a stretch.";
    const after = chosen.beforeMs === null ? "" : `, ${chosen.beforeMs} ms after the last`;
    return `${chosen.time.toFixed(3)} s: ${names[chosen.origin]}${after}`;
  }

  function show(props) {
    bar.hidden = !props.review;
    if (!props.review) return;
    const [span, chosen] = [stretch(), beat()];
    const columns = viewer.frame().episodes ?? props.episodes;
    const kinds = span ? episodes.within(columns, props.looks, ...span).map(({ kind }) => kind) : [];
    [beatTools.hidden, stretchTools.hidden] = [Boolean(span), !span];
    for (const each of forBeat) each.disabled = !chosen;
    for (const each of origins) {
      each.ariaPressed = each.textContent === chosen?.origin;
      each.title = `Label the beat as ${props.origins[each.textContent]} (${each.textContent}).`;
    }
    adder.disabled = !selection;
    include.disabled = !kinds.some((kind) => ["excluded", "noise", "vf"].includes(kind));
    notAf.hidden = !kinds.includes("af");
    [undo.disabled, redo.disabled] = [!props.review.undo, !props.review.redo];
    const { sources } = props.review;
    if (sourceList !== (sourceList = JSON.stringify(sources)))
      source.replaceChildren(...sources.map(([value, text]) => h("option", { value }, text)));
    [source.value, source.parentElement.hidden] = [props.review.source, sources.length < 2];
    [hint.textContent, effect.textContent] = [words(props), props.effect];
  }

  function draw(surface, sheet, theme) {
    if (!selection) return;
    const { start, duration } = sheet.view;
    for (const left of sheet.lefts) {
      const x = (timeS) => left + Math.min(Math.max(timeS - start, 0), duration) * sheet.perS;
      const [fromS, toS] = stretch() ?? Array(2).fill(press?.movedTo ?? selection.time);
      if (toS < start || fromS > start + duration) return;
      const pad = beat() ? Math.min(Math.max(0.07 * sheet.perS, 3), 24) : 1;
      const box = [x(fromS) - pad, sheet.top, x(toS) - x(fromS) + 2 * pad, sheet.bottom - sheet.top];
      Object.assign(surface.pen, { fillStyle: theme.accent, globalAlpha: 0.16 }).fillRect(...box);
      Object.assign(surface.pen, { strokeStyle: theme.accent, globalAlpha: 1, lineWidth: 1 }).strokeRect(...box);
    }
  }

  // A drag moves the selected beat if it starts on it, and otherwise selects a stretch.
  const pointer = {
    down(timeS, perS) {
      const hit = nearest(beats(), timeS, Math.min(HIT_PX / perS, 0.2));
      press = { timeS, perS, hit, moves: hit !== null && hit === beat() };
    },
    move(timeS) {
      press.dragged ||= Math.abs(timeS - press.timeS) * press.perS > CLICK_PX;
      if (!press.dragged) return;
      if (press.moves) press.movedTo = timeS;
      select(press.moves ? selection : { time: press.timeS, to: timeS });
    },
    up(cancelled) {
      const { dragged, movedTo, hit, timeS } = press;
      press = null;
      if (cancelled) viewer.repaint();
      else if (movedTo !== undefined) onBeat("move", { to: movedTo, snap: true });
      else if (!dragged) select({ time: hit?.time ?? timeS });
    },
  };

  function update(props, newRecord) {
    if (newRecord || !props.review) selection = null;
    if (props.selected && answered !== props.selected[0]) {
      answered = props.selected[0];
      selection = { time: props.selected[1] };
    }
  }

  return { bar, shortcuts, pointer, show, draw, update, clear: () => select(null) };
}
