// The header, the banner and the progress display of dashboard.shell.

import { outage, outageEvents, recovered } from "../connection/outage.js";
import { offerSaving } from "../figure/offer.js";
import { frame, h } from "../shared/dom.js";
import { EMBEDDED, screenHeight, screenWidth } from "../shared/screen.js";
import { setTheme } from "../shared/theme.js";
import { createBanner } from "./banner.js";
import { mendBokeh } from "./bokeh-mends.js";
import { createDrawer } from "./drawer.js";
import { reportHeight } from "./frame-height.js";
import { createKept } from "./kept.js";
import { createLessons } from "./lessons.js";
import { warnOfDownloads } from "./sandbox.js";
import { pingThrough, receivePong, settled } from "./settled.js";
import { createSharing } from "./sharing.js";

let clickTab;
const lostError = () => Object.assign(new Error("That has to wait until the connection is back."), { lost: true });

/** Switch to a tab as a click on it would. An embedded view stays as it is. */
export const showTab = (key) => clickTab(key);

export function createShell(el, send) {
  const root = document.documentElement;
  // A shell lasts as long as its Python. After a lost connection, a new one takes its place.
  const life = new AbortController();
  const { signal } = life;
  pingThrough(send);
  offerSaving();
  mendBokeh();

  const brand = h("h1");
  brand.innerHTML = `<svg viewBox="0 0 26 26" aria-hidden="true"><path d="M13 22C6 17 2.5 13.5 2.5 9.5a5.3 5.3 0 0 1 10.5-1.2 5.3 5.3 0 0 1 10.5 1.2c0 4-3.5 7.5-10.5 12.5z"/><path stroke-width="1.5" d="M5 13.5h4l1.5-3 3 6.5 1.7-3.5H21"/></svg><span>Heartloop</span>`;
  const nav = h("nav", { role: "tablist", "aria-label": "Analyses", onkeydown: stepThroughTabs });
  const theme = h(
    "button",
    {
      "aria-label": "Switch between the light and dark themes",
      title: "Switch between the light and dark themes.",
      onclick: () => setTheme(root.dataset.theme === "dark" ? "light" : "dark"),
    },
    "◐",
  );
  const { element: banner, tell } = createBanner();
  const lessons = createLessons({ ask, tell, resized: () => reportSize() });
  const sharing = createSharing({ ask, tell, lesson: lessons.current });
  const kept = createKept({ ask, send, signal });
  const drawer = createDrawer(() => reportSize(), signal);
  const header = h(
    "header",
    {},
    brand,
    nav,
    h(
      "div",
      { class: "actions" },
      h("span", { class: "note" }, "For research and teaching, not diagnosis"),
      drawer.button,
      lessons.menu,
      sharing.controls,
      theme,
    ),
  );
  const label = h("span");
  const progress = h("progress", { "aria-label": "Progress" });
  const job = h(
    "div",
    { class: "job", hidden: true },
    label,
    progress,
    h("button", { title: "Stop this work.", onclick: () => send({ cancel: true }) }, "Cancel"),
  );
  el.append(header, kept.banner, banner, job, lessons.dock, sharing.dialog);

  const questions = [];
  /** Resolves to Python's answer, or rejects with its message for the user. */
  function ask(topic, details = {}) {
    return new Promise((resolve, reject) => {
      if (signal.aborted) return reject(lostError());
      const id = questions.push({ resolve, reject }) - 1;
      send({ ask: topic, id, ...details });
    });
  }

  const body = () => el.getRootNode().host.parentNode.querySelector(".page-body");
  function onOutage() {
    nav.inert = body().inert = ["lost", "restoring"].includes(outage());
    if (outage() !== "lost") return;
    job.hidden = true;
    life.abort();
    for (const question of questions) question?.reject(lostError());
  }

  function stepThroughTabs(event) {
    const sibling = { ArrowLeft: "previousElementSibling", ArrowRight: "nextElementSibling" }[event.key];
    if (!sibling) return;
    event.stopPropagation();
    let next = event.target[sibling];
    while (next?.hidden) next = next[sibling];
    next?.focus();
  }

  let home = "";
  function markTab(key) {
    root.dataset.tab = key;
    nav.hidden = key === home;
    for (const button of nav.children) {
      button.setAttribute("aria-selected", button.dataset.key === key);
      button.tabIndex = button.dataset.key === key ? 0 : -1;
      // A button in an embedded tab may lead to another, and then there must be a way back.
      button.hidden = Boolean(home) && ![home, key].includes(button.dataset.key);
      if (button.dataset.key === key) nav.scrollLeft = button.offsetLeft - (nav.clientWidth - button.offsetWidth) / 2;
    }
  }

  clickTab = (key) => home || nav.querySelector(`[data-key="${key}"]`).click();

  const room = () => ({
    viewport: [screenWidth(), screenHeight() - lessons.dock.offsetHeight],
    sidebar: drawer.beside(),
  });
  let greeted = false;
  const reportSize = () => greeted && !signal.aborted && send(room());
  let [resizing, width] = [0, innerWidth];
  function onResize() {
    // A phone's keyboard and address bar change the height all the time.
    if (width === innerWidth && (EMBEDDED || matchMedia("(pointer: coarse)").matches)) return;
    width = innerWidth;
    clearTimeout(resizing);
    resizing = setTimeout(reportSize, 200);
  }
  addEventListener("resize", onResize, { signal });
  warnOfDownloads((text) => tell(text, "warning"), signal);

  async function start() {
    // Panel drops the changes that it makes before the document has reported itself drawn.
    const [doc] = Bokeh.documents;
    if (!doc.is_idle) await new Promise((resolve) => doc.idle.connect(resolve));
    await frame();
    body().role = "main";
    outageEvents.addEventListener("change", onOutage, { signal });
    await kept.start(() => {
      greeted = true;
      return room();
    });
    await settled();
    await frame();
    if (signal.aborted) return;
    recovered();
    root.dataset.heartloop = "ready";
    reportHeight(body(), lessons.dock, signal);
  }
  start();

  let shownTab;
  return {
    update({ tabs, tab, embedded, lesson, marks = [], status = ["", 0], pong = 0 }) {
      if (!nav.children.length) {
        nav.append(
          ...tabs.map(([key, title]) =>
            h(
              "button",
              {
                role: "tab",
                "data-key": key,
                onclick: () => {
                  markTab(key);
                  send({ tab: key });
                },
              },
              title,
            ),
          ),
        );
      }
      const moved = tab !== shownTab || embedded !== home;
      home = embedded;
      header.classList.toggle("embedded", Boolean(home));
      if (moved) markTab((shownTab = tab));
      lessons.show(lesson, marks);
      job.hidden = !status[0];
      label.textContent = status[0];
      if (status[1] > 0) progress.value = status[1];
      else progress.removeAttribute("value");
      receivePong(pong);
    },
    remove() {
      life.abort();
      lessons.show(null, []);
    },
    receive({ notice, snapshot, answer, error, ...content }) {
      if (snapshot) return kept.receive(snapshot);
      if (notice) return tell(...notice);
      if (error) questions[answer].reject(new Error(error));
      else questions[answer].resolve(content);
      delete questions[answer];
    },
  };
}
