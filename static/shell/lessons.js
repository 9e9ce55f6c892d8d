// The menu of lessons, and the dock with the words of a step from dashboard.lessons.player.

import { h, visible } from "../shared/dom.js";
import { plotNamed } from "../shared/plots.js";
import { createMarks } from "./marks.js";
import { item, menu } from "./menu.js";
import { settled } from "./settled.js";

export function createLessons({ ask, tell, resized }) {
  const MARGIN_PX = 6;
  const root = document.documentElement;
  const failed = (error) => tell(error.message, "error");
  const request = (details) => ask("lesson", details).catch(failed);
  const go = (step) => step >= 1 && step <= shown.steps.length && request({ key: shown.key, step });

  const lessonMenu = menu("Lessons", "Guided lessons, which set up the app step by step.", async () => {
    const { lessons } = (await request()) ?? { lessons: [] };
    return lessons.map(({ key, title, summary, problem }) =>
      item(title, problem ?? summary, problem ? undefined : () => request({ key, step: 1 }).then(() => next.focus())),
    );
  });

  const [heading, text] = [h("h2"), h("p", { tabindex: 0 })];
  const chooser = h("select", {
    "aria-label": "Lesson step",
    title: "Go to any step.",
    onchange: () => go(chooser.selectedIndex + 1),
  });
  const back = h("button", { "aria-label": "Previous step", onclick: () => go(shown.step - 1) }, "‹ Back");
  const next = h("button", {
    class: "primary",
    onclick: () => (shown.step < shown.steps.length ? go(shown.step + 1) : request({ close: true })),
  });
  const undo = h(
    "button",
    {
      class: "small",
      title: "End the lesson, and go back to the record and settings that you had before it.",
      onclick: () => request({ close: true, restore: true }),
    },
    "Undo all",
  );
  const close = h(
    "button",
    {
      class: "small",
      "aria-label": "Close the lesson",
      title: "End the lesson, and keep what is on screen.",
      style: "grid-column: 2",
      onclick: () => request({ close: true }),
    },
    "Close",
  );
  const dock = h(
    "section",
    { class: "lesson", hidden: true, "aria-label": "Lesson" },
    h("div", { class: "words", "aria-live": "polite" }, heading, text),
    h("div", { class: "moves" }, chooser, back, next, undo, close),
  );

  let height = 0;
  function makeRoom() {
    if (height === dock.offsetHeight) return;
    height = dock.offsetHeight;
    root.style.scrollPaddingBottom = `${height + MARGIN_PX}px`;
    root.style.setProperty("--dock", `${height}px`);
    resized();
  }
  new ResizeObserver(makeRoom).observe(dock);

  /** The element of a plot by its name, or else of a control, tile, table or canvas by its label. */
  function target(name) {
    const plot = plotNamed(name);
    const [labelled] = plot ? [] : visible(`[aria-label="${CSS.escape(name)}"]`);
    return plot?.el ?? labelled?.closest(".field, .hl-tiles > div, .hl-table, .panel, .paper") ?? labelled;
  }

  /** Not scrollIntoView, which in a frame would scroll the lecturer's page too. */
  function reveal(element) {
    const { top, bottom } = element.getBoundingClientRect();
    scrollBy(0, Math.min(Math.max(bottom + MARGIN_PX - (innerHeight - height), 0), top - MARGIN_PX));
  }

  const marks = createMarks();
  let shown = null;
  let ringed = [];
  async function point(lesson) {
    await settled();
    if (shown?.turn !== lesson.turn) return;
    const found = lesson.point.map(target);
    for (const element of found) element?.closest("details")?.setAttribute("open", "");
    // What lies in the closed drawer is pointed at through the drawer's button.
    const folded = (element) => getComputedStyle(element).visibility === "hidden";
    const inSight = found.filter((element) => element && !folded(element));
    ringed = found.filter(Boolean);
    if (inSight.length < ringed.length) ringed.push(...visible("button.settings"));
    for (const { style } of ringed)
      Object.assign(style, { outline: "2px solid var(--heart)", outlineOffset: "1px", borderRadius: "6px", zIndex: 1 });
    scrollTo(0, 0);
    for (const element of [target("signal-x"), ...inSight.toReversed()]) if (element) reveal(element);
    const missing = [...lesson.point.filter((_, index) => !found[index]), ...marks.missing()];
    if (missing.length) tell(`This view has nothing called “${missing.join("” or “")}”.`, "warning");
    root.dataset.lesson = `${lesson.key}/${lesson.step}`;
  }

  function show(lesson, itsMarks) {
    marks.show(itsMarks);
    if (lesson?.turn === shown?.turn) return;
    shown = lesson;
    for (const { style } of ringed.splice(0))
      Object.assign(style, { outline: "", outlineOffset: "", borderRadius: "", zIndex: "" });
    delete root.dataset.lesson;
    dock.hidden = !lesson;
    if (lesson) {
      const { steps, step } = lesson;
      heading.replaceChildren(
        steps[step - 1],
        h("span", { class: "note" }, `${lesson.title}, ${step} of ${steps.length}`),
      );
      text.textContent = lesson.text;
      chooser.replaceChildren(
        ...steps.map((title, index) => h("option", { selected: index + 1 === step }, `${index + 1}. ${title}`)),
      );
      back.disabled = step === 1;
      next.textContent = step < steps.length ? "Next ›" : "Finish";
      next.ariaLabel = step < steps.length ? "Next step" : "Finish";
      undo.hidden = !lesson.restorable;
    }
    makeRoom();
    if (lesson) point(lesson);
  }

  return { menu: lessonMenu, dock, show, current: () => shown };
}
