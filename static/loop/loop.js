// The loop player of dashboard.plots.loop. Each panel is two canvases: a still one with the tail,
// redrawn only when something changes, and one above it for the head and body of every frame.

import { h } from "../shared/dom.js";
import * as drawing from "../shared/drawing.js";
import * as space from "../shared/space.js";
import * as loopPanels from "./panels.js";

export function createLoop(el) {
  const SPEEDS = [
    ["Real time", 1],
    ["½ speed", 0.5],
    ["¼ speed", 0.25],
    ["⅒ speed", 0.1],
    ["1/50 speed", 0.02],
  ];
  const SMOOTH_HZ = 1000;
  const BODY_S = 0.06;
  const BODY_PIECES = 30;
  const SCRUB_STEPS = 2000;
  const CLOCK_MS = 100; // Each change to the clock or the scrubber lays out the page, and leaves garbage.

  function panel(kind, attributes) {
    const [still, moving] = [new drawing.Surface(), new drawing.Surface(attributes)];
    return { still, moving, box: h("div", { class: `panel ${kind}` }, still.canvas, moving.canvas) };
  }

  const scene = panel("scene", {
    tabindex: 0,
    role: "img",
    "aria-label": "3D loop",
    title: "Drag or use the arrow keys to turn it. Click, then scroll to zoom. Space plays and pauses.",
    onkeydown: (event) => {
      if (event.key === " ") {
        event.preventDefault();
        play(!playing);
      }
    },
  });
  const planes = loopPanels.PLANES.map(({ pose }) =>
    panel("plane", { title: "Click to see the 3D loop from this side.", onclick: () => camera.move(pose) }),
  );
  const traces = panel("traces", {
    role: "img",
    "aria-label": "X, Y and Z traces",
    title: "Click or drag to move through time.",
  });
  const picture = h(
    "div",
    { class: "picture" },
    scene.box,
    planes.map(({ box }) => box),
    traces.box,
  );

  const toggle = h("button", { class: "primary toggle", onclick: () => play(!playing) });
  const speed = h(
    "select",
    { "aria-label": "Playing speed", title: "How fast the heart vector moves, against real time." },
    SPEEDS.map(([label, value]) => h("option", { value, selected: value === 0.25 }, label)),
  );
  const scrubber = h("input", {
    type: "range",
    min: 0,
    max: SCRUB_STEPS,
    "aria-label": "Time in the window",
    title: "Move through time.",
    oninput: () => seek((scrubber.valueAsNumber / SCRUB_STEPS) * lastSample()),
  });
  const clock = h("output", { "aria-label": "Loop time", "aria-live": "off" });

  let bulk = null,
    props = null,
    shown = null,
    theme = null;
  let position = 0,
    playing = false,
    onScreen = false,
    frame = 0,
    then = null;
  const lastSample = () => (shown ? shown.path.length / 3 - 1 : 0);

  const painter = drawing.repainter(el, (colours) => {
    theme = colours;
    paintStill();
    paintMoving();
    showTime();
  });
  const camera = new space.Camera(scene.moving.canvas, painter.request);
  const watcher = new IntersectionObserver((entries) => {
    onScreen = entries.at(-1).isIntersecting;
    play(playing);
  });
  watcher.observe(el);
  drawing.onDrag(traces.moving.canvas, ({ offsetX }) => traces.maps && seek(traces.maps.sampleAt(offsetX)));

  const save = h(
    "button",
    { class: "small", "aria-label": "Save the loop", onclick: () => drawing.savePicture("loop", picture) },
    "Save…",
  );
  scene.box.append(h("div", { class: "tools" }, camera.buttons(), save));
  el.append(picture, h("div", { class: "transport" }, toggle, speed, scrubber, clock));

  /** Put `factor` points of a Catmull-Rom curve in each step, or a fast QRS loop looks like a polygon. */
  function refined(path, factor) {
    const last = path.length / 3 - 1;
    return Float32Array.from({ length: 3 * (last * factor + 1) }, (_, i) => {
      const at = Math.floor(i / 3) / factor;
      const [step, t] = [Math.floor(at), at % 1];
      const point = (k) => path[3 * Math.min(Math.max(step + k, 0), last) + (i % 3)];
      const [a, b, c, d] = [point(-1), point(0), point(1), point(2)];
      return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
    });
  }

  function prepare() {
    if (!bulk?.path || !props) return;
    if (shown?.from !== bulk) {
      if (shown?.key !== bulk.key) position = 0;
      const factor = Math.max(1, Math.min(Math.round(SMOOTH_HZ / bulk.fs), 6, Math.floor(90_000 / bulk.path.length)));
      const path = refined(bulk.path, factor);
      const bins = Uint8Array.from({ length: path.length / 3 }, (_, i) => bulk.bins[Math.round(i / factor)]);
      shown = {
        ...bulk,
        from: bulk,
        path,
        bins,
        fs: bulk.fs * factor,
        box: space.bounds([path], bulk.centred, bulk.upright),
      };
      position = Math.min(position, lastSample());
    }
    const sample = (time) => Math.min(Math.max(Math.round((time - shown.startS) * shown.fs), 0), lastSample());
    shown.lit = props.brush.map((stretch) => stretch.map(sample)).filter(([first, last]) => last > first);
    el.dataset.lit = shown.lit.length;
    traces.drawn = null;
    painter.request();
  }

  function paintStill() {
    if (!shown || !scene.still.fit()) return;
    scene.view = camera.view(scene.still, shown.box);
    loopPanels.scene(scene.still, scene.view, shown, theme);
    const look = `${el.clientWidth} ${scene.still.height} ${theme.surface}`;
    if (traces.drawn === look) return; // Only the camera has moved.
    planes.forEach((plane, index) => {
      plane.still.fit();
      plane.view = loopPanels.projection(plane.still, index, shown, theme);
    });
    traces.still.fit();
    traces.maps = loopPanels.traces(traces.still, shown, theme);
    traces.drawn = look;
  }

  function pointAt(sample) {
    const below = Math.min(Math.floor(sample), lastSample() - 1);
    return [0, 1, 2].map((axis) => {
      const [a, b] = [shown.path[3 * below + axis], shown.path[3 * below + 3 + axis]];
      return a + (b - a) * (sample - below);
    });
  }

  /** The body, which thickens towards the head, and the heart vector from the origin to the head. */
  function comet({ moving, still, view }, body, size) {
    moving.fit(still.width, still.height);
    const points = body.map(({ point }) => view(...point));
    const [head, colour] = [points.at(-1), body.at(-1).colour];
    if (shown.centred) moving.line([view(0, 0, 0), head], theme.heart, size / 3.5);
    for (let i = 1; i < points.length; i++)
      moving.line([points[i - 1], points[i]], body[i].colour, 1 + (size * i) / points.length);
    moving.pen.globalAlpha = 0.22;
    moving.dot(...head, 2.8 * size, colour);
    moving.pen.globalAlpha = 1;
    moving.dot(...head, 1.2 * size, theme.heart, theme.surface);
  }

  function paintMoving() {
    if (!traces.drawn) return;
    const length = Math.max(BODY_S * shown.fs, 60);
    const body = Array.from({ length: BODY_PIECES + 1 }, (_, i) => {
      const sample = Math.max(position - length * (1 - i / BODY_PIECES), 0);
      return { point: pointAt(sample), colour: shown.palette[shown.bins[Math.round(sample)]] };
    });
    comet(scene, body, 4.5);
    for (const plane of planes) comet(plane, body, 2.5);
    const { moving, still, maps } = traces;
    const x = maps.x(position);
    moving.fit(still.width, still.height);
    moving.line(
      [
        [x, 0],
        [x, maps.floor],
      ],
      theme.heart,
      1.2,
    );
    body.at(-1).point.forEach((value, axis) => moving.dot(x, maps.y(axis, value), 3.5, theme.heart, theme.surface));
  }

  function showTime() {
    if (!shown) return;
    scrubber.value = (SCRUB_STEPS * position) / lastSample();
    clock.textContent = `${(shown.startS + position / shown.fs).toFixed(3)} s`;
  }

  function tick(now) {
    frame = requestAnimationFrame(tick);
    // After a stall, go on from where it was rather than leap.
    const elapsedS = Math.min(now - (then ?? now), 250) / 1000;
    const clockDue = Math.floor(now / CLOCK_MS) !== Math.floor(then / CLOCK_MS);
    then = now;
    if (!shown) return;
    position = (position + elapsedS * speed.value * shown.fs) % lastSample();
    paintMoving();
    if (clockDue) showTime();
  }

  function play(on) {
    playing = on;
    toggle.textContent = on ? "Pause" : "Play";
    cancelAnimationFrame(frame);
    then = null;
    showTime();
    if (on && onScreen) frame = requestAnimationFrame(tick);
  }

  function seek(sample) {
    position = Math.min(Math.max(sample, 0), lastSample());
    play(false);
    paintMoving();
  }

  play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
  return {
    load(next) {
      bulk = next;
      prepare();
    },
    update(next) {
      props = next;
      prepare();
    },
    remove() {
      play(false);
      painter.stop();
      watcher.disconnect();
    },
  };
}
