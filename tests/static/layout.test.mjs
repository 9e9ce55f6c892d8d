import assert from "node:assert/strict";
import { test } from "node:test";
import { layout, rowAt, valueAt } from "../../static/viewer/layout.js";
import { assertNear } from "./near.mjs";

const FS = 100;
const times = Float64Array.from({ length: 20 * FS }, (_, i) => i / FS);
const sine = (timeS) => Math.sin(2 * Math.PI * timeS);

/** Five seconds of `count` leads, each `signal` in millivolts. */
function laidOut({ count = 1, signal = sine, ...options } = {}) {
  const values = times.map(signal);
  const leads = Array.from({ length: count }, (_, index) => ({
    index,
    name: `${index}`,
    ecg: true,
    low: values,
    high: values,
  }));
  const settings = { width: 1042, room: 280, gain: 1, gainOf: () => 1, held: new Map(), ...options };
  return layout({ leads, times, lanes: [], fs: FS, spanMv: 2 }, { start: 3, duration: 5 }, settings);
}

test("an ECG lies on standard paper, where 0.2 s is as long as 0.5 mV is high", () => {
  const {
    rows: [row],
    plotWidth,
  } = laidOut();
  assertNear(row.x(8) - row.x(3), plotWidth);
  assertNear(row.y(0) - row.y(0.5), row.x(3.2) - row.x(3));
});

test("the gain of all leads and a lead's own multiply", () => {
  const millivolt = ({ rows: [row] }) => row.y(0) - row.y(1);
  assertNear(millivolt(laidOut({ gain: 2, gainOf: () => 3 })), 6 * millivolt(laidOut()));
});

test("pixels turn back into seconds and millivolts", () => {
  for (const row of laidOut({ count: 12 }).rows) {
    assertNear(row.timeAt(row.x(4.321)), 4.321);
    assertNear(row.valueAt(row.y(-0.7)), -0.7);
  }
});

test("a lead with an offset is centred in its row, to a square", () => {
  const {
    rows: [row],
    rowHeight,
    square,
  } = laidOut({ signal: (timeS) => 300 + sine(timeS) });
  assertNear(row.y(300), row.top + rowHeight / 2, square / 2);
});

test("a lead holds still while the window moves", () => {
  const held = new Map();
  const zero = (options) => laidOut({ held, ...options }).rows[0].y(0);
  const [first, signal] = [zero(), (timeS) => 5 + sine(timeS)];
  assert.equal(zero({ signal, moving: true }), first);
  assert.ok(zero({ signal }) > first);
});

test("twelve leads take two columns where there is room, and each is found under the pointer", () => {
  assert.equal(laidOut({ count: 12, width: 600 }).lefts.length, 1);
  const sheet = laidOut({ count: 12 });
  assert.equal(sheet.lefts.length, 2);
  for (const row of sheet.rows) assert.equal(rowAt(sheet, row.x(5), row.top + sheet.rowHeight / 2), row);
  assert.equal(rowAt(sheet, -10, -10), sheet.rows[0]);
  assert.equal(rowAt(sheet, 1e4, 1e4), sheet.rows[11]);
});

test("a window that lies in a gap is empty, and still has a scale", () => {
  const [row] = laidOut({ signal: (timeS) => (timeS < 10 ? NaN : 1) }).rows;
  assert.ok(row.empty && Number.isFinite(row.y(0)));
});

test("a reading is the nearest sample's", () => {
  const sheet = laidOut();
  for (const askedS of [-1, 0, 3.254, 3.256, 19.99, 50]) {
    const timeS = Math.min(Math.max(Math.round(askedS * FS), 0), times.length - 1) / FS;
    assert.deepEqual(valueAt(sheet, sheet.rows[0].lead, askedS), { timeS, low: sine(timeS), high: sine(timeS) });
  }
});
