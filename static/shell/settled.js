// Knowing when Python has caught up: it answers each numbered ping once it has no job left.
import { frame } from "../shared/dom.js";

let send;
let pings = 0;
let waiting = [];

export function pingThrough(sender) {
  send = sender;
}

export function receivePong(pong) {
  for (const { ping, resolve } of waiting) if (ping <= pong) resolve();
  waiting = waiting.filter(({ ping }) => ping > pong);
}

/** Resolves when Python has handled all that was sent so far, has no job left, and it is drawn. */
export async function settled() {
  await new Promise((resolve) => {
    waiting.push({ ping: ++pings, resolve });
    send({ ping: pings });
  });
  await Promise.all([...Bokeh.index].map((view) => view.ready));
  await frame();
}
