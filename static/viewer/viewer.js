// The record viewer of dashboard.tabs.common.paper. It holds some signal to each side of the window, so
// a pan is drawn here at once, while Python is told of the new window and sends the next stretch.

import { h } from "../shared/dom.js";
import * as drawing from "../shared/drawing.js";
import { screenHeight } from "../shared/screen.js";
import * as clock from "./clock.js";
import { layout, rowAt } from "./layout.js";
import { createOverview } from "./overview.js";
import * as paper from "./paper.js";
import * as probe from "./probe.js";
import { createReview } from "./review.js";
import { createTools } from "./tools.js";

export function createViewer(el, send) {
  const LENGTHS_S = [
    0.05, 0.1, 0.2, 0.5, 1, 2, 3, 6, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14400, 28800, 86400, 604800,
  ];
  const [PATIENCE_MS, WHEEL_REST_MS, WHEEL_NOTCH] = [400, 150, 60];
  const AROUND_PAPER = 275; // The page's height less this is the paper's, so that all is in view.
  const AROUND_REVIEW = 220;

  const surface = new drawing.Surface({ role: "img", "aria-label": "Leads" });
  const glass = new drawing.Surface({ class: "glass" });
  const overview = createOverview(move);
  const [reading, measured, scale] = ["Under the pointer", "Callipers' reading", "Scale"].map((label) =>
    h("output", { class: "note", "aria-label": label, "aria-live": "off" }),
  );
  const message = h("output", { class: "message", "aria-label": "Search result" });
  const held = new Map();
  const state = { measuring: false, playing: false, moving: false };
  let [props, frame, sheet, view, pointer, callipers, grab] = [];

  // While the window moves, one request is under way at a time: a newer one would cancel it.
  let [sent, unsent, patience] = [0, false, null];
  function tell() {
    clearTimeout(patience);
    [unsent, patience] = [false, setTimeout(answered, PATIENCE_MS)];
    send({ window: [view.start, view.duration], turn: ++sent, moving: state.moving });
  }
  function answered() {
    clearTimeout(patience);
    patience = null;
    if (unsent) tell();
  }

  function move(start, duration, moving) {
    if (!frame) return;
    const length = Math.min(Math.max(duration, frame.fs ? 4 / frame.fs : 1, 0.001), frame.wholeS);
    view = { start: Math.min(Math.max(start, 0), frame.wholeS - length), duration: length };
    state.moving = moving;
    state.playing &&= moving;
    if (moving && patience) unsent = true;
    else tell();
    painter.request();
  }

  function play(then) {
    requestAnimationFrame((now) => {
      if (!state.playing) return;
      if (!el.checkVisibility()) return void (state.playing = state.moving = unsent = false);
      const start = view.start + Math.min(Math.max(now - then, 0), 200) / 1000;
      move(start, view.duration, start + view.duration < frame.wholeS);
      play(now);
    });
  }

  const gainOf = (name) => (props.leadGains[name] > 0 && Number(props.leadGains[name])) || 1;
  const act = {
    step: (windows) => move(view.start + windows * view.duration, view.duration, false),
    zoom(direction, at = 0.5) {
      const length =
        direction > 0
          ? LENGTHS_S.find((s) => s > view.duration * 1.05)
          : LENGTHS_S.findLast((s) => s < view.duration / 1.05);
      if (length) move(view.start + at * (view.duration - length), length, false);
    },
    /** Returns why not, or nothing. */
    goTo(words) {
      const timeS = clock.parse(words, frame.fs);
      if (Number.isNaN(timeS)) return "Enter a time such as 90, 1:30 or 0:01:30.";
      if (timeS > frame.wholeS) return `This record ends at ${clock.text(frame.wholeS)}.`;
      move(timeS, view.duration, false);
      return "";
    },
    jump(direction) {
      if (state.playing) act.play();
      send({ jump: direction });
    },
    gain: (factor, lead = null) => send({ gain: factor, lead }),
    set: (name, value) => send({ set: name, value }),
    marks: () => act.set("marks", !props.marks),
    review: () => act.set("review", !props.review),
    toggle: (index) => send({ toggle: index }),
    choose: (index) => send({ choose: index }),
    callipers() {
      [state.measuring, callipers] = [!state.measuring, null];
      painter.request();
    },
    clear() {
      [state.measuring, callipers] = [false, null];
      review.clear();
    },
    play() {
      state.playing = !state.playing;
      if (state.playing) play(performance.now());
      else move(view.start, view.duration, false);
    },
    save() {
      pointer = null;
      drawGlass(drawing.theme());
      drawing.savePicture("leads", page);
    },
  };
  const repaint = () => painter.request();
  const review = createReview(send, { props: () => props, frame: () => frame, view: () => view, move, repaint });
  const tools = createTools(el, act, review.shortcuts);
  const page = h("div", { class: "paper" }, surface.canvas, glass.canvas, tools.handles);
  el.append(
    tools.bar,
    tools.keys,
    overview.canvas,
    review.bar,
    page,
    h("div", { class: "readings" }, message, measured, reading, scale),
    tools.lower,
  );
  el.inert = true;

  const pointIn = (row, { offsetX, offsetY }) => [row.timeAt(offsetX), row.valueAt(offsetY)];
  glass.canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const row = rowAt(sheet, event.offsetX, event.offsetY);
    grab = { row, x: event.offsetX, start: view.start, measuring: state.measuring || event.shiftKey };
    if (grab.measuring) callipers = { lead: row.lead.index, from: pointIn(row, event), to: pointIn(row, event) };
    else state.playing = false;
    grab.reviewing = props.review && !grab.measuring;
    if (grab.reviewing) review.pointer.down(row.timeAt(event.offsetX), sheet.perS);
    glass.canvas.setPointerCapture(event.pointerId);
  });
  glass.canvas.addEventListener("pointermove", (event) => {
    pointer = { x: event.offsetX, y: event.offsetY };
    if (grab?.measuring && callipers) callipers.to = pointIn(grab.row, event);
    else if (grab?.reviewing) review.pointer.move(grab.row.timeAt(event.offsetX));
    else if (grab) return move(grab.start - (event.offsetX - grab.x) / sheet.perS, view.duration, true);
    drawGlass(drawing.theme());
  });
  glass.canvas.addEventListener("pointercancel", () => grab && (grab.cancelled = true));
  glass.canvas.addEventListener("lostpointercapture", () => {
    if (grab?.reviewing) review.pointer.up(grab.cancelled);
    if (state.moving && !state.playing) move(view.start, view.duration, false);
    grab = null;
    painter.request();
  });
  page.addEventListener("pointerleave", () => {
    pointer = null;
    painter.request();
  });

  let [wheeled, wheelRest] = [0, null];
  glass.canvas.addEventListener(
    "wheel",
    (event) => {
      const sideways = event.shiftKey
        ? event.deltaX || event.deltaY
        : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
      if (!event.ctrlKey && !sideways) return; // The plain wheel scrolls the page.
      event.preventDefault();
      if (event.ctrlKey) {
        wheeled += event.deltaY;
        if (Math.abs(wheeled) < WHEEL_NOTCH) return;
        act.zoom(Math.sign(wheeled), (event.offsetX - rowAt(sheet, event.offsetX, 0).left) / sheet.plotWidth);
        wheeled = 0;
        return;
      }
      move(view.start + sideways / sheet.perS, view.duration, true);
      clearTimeout(wheelRest);
      wheelRest = setTimeout(() => move(view.start, view.duration, false), WHEEL_REST_MS);
    },
    { passive: false },
  );

  function drawGlass(theme) {
    if (!sheet || !glass.fit()) return;
    const hovering = pointer && !grab;
    review.draw(glass, sheet, theme);
    measured.textContent = callipers ? probe.callipers(glass, sheet, callipers, theme) : "";
    reading.textContent = hovering ? probe.crosshair(glass, sheet, pointer, theme) : "";
    tools.place(sheet, hovering && !state.measuring && rowAt(sheet, pointer.x, pointer.y));
  }

  const painter = drawing.repainter(el, (theme) => {
    if (!frame || frame.record !== props.record) return;
    // After a leap, the last stretch stays up until the next is here: that is calmer than a blank.
    const covered = Math.min(view.start + view.duration, frame.toS) - Math.max(view.start, frame.fromS);
    const shown = covered > view.duration / 4 ? view : frame.view;
    sheet = layout(frame, shown, {
      width: el.clientWidth,
      room: Math.max(screenHeight() - AROUND_PAPER - (props.review ? AROUND_REVIEW : 0), props.review ? 240 : 300),
      columns: props.columns,
      gain: props.gain,
      gainOf,
      held,
      moving: state.moving,
    });
    page.style.height = `${sheet.height}px`;
    page.classList.toggle("measuring", state.measuring);
    page.classList.toggle("reviewing", Boolean(props.review));
    review.show(props);
    if (surface.fit()) paper.draw(surface, sheet, props, theme);
    overview.draw(frame, view, props.looks, theme);
    drawGlass(theme);
    tools.show(frame, props, state);
    const { lead, perSquare } = sheet.rows.find((row) => row.lead.index === props.channel) ?? sheet.rows[0];
    scale.textContent =
      `A large square is ${paper.short(sheet.squareS)} s by ${Number(perSquare.toPrecision(3))} ${lead.unit}`.trim();
    message.textContent = props.message;
    el.inert = false;
  });
  addEventListener("resize", painter.request);

  return {
    update(next) {
      review.update(next, next.record !== props?.record);
      if (next.record !== props?.record) {
        held.clear();
        [callipers, state.playing, state.moving, unsent] = [null, false, false, false];
      }
      props = next;
      // Python's window is the true one, except while it has yet to hear of a move.
      if (!view || (props.turn === sent && !state.moving)) view = props.view;
      painter.request();
    },
    load(bulk) {
      frame = bulk.leads ? bulk : null;
      if (patience) answered();
      painter.request();
    },
    remove() {
      painter.stop();
      tools.stop();
      removeEventListener("resize", painter.request);
    },
  };
}
