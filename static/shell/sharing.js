// The header's Share button and Save menu. dashboard.sharing.menu answers them.

import { outage, saveLastSession } from "../connection/outage.js";
import { keptInBrief, keptInFull } from "../keeping/summary.js";
import { h, save } from "../shared/dom.js";
import { item, menu } from "./menu.js";
import { createReport } from "./report.js";
import { settled } from "./settled.js";

export function createSharing({ ask, tell, lesson }) {
  const LARGEST_SESSION_BYTES = 8_000_000;
  const FRAME_HEIGHT_PX = 720;
  const address = (query) => `${location.origin}${location.pathname}?${query}`;
  const saying = (action) => () => action().catch((error) => tell(error.message, "error"));

  const dialog = h("dialog", { onkeydown: (event) => event.stopPropagation() });
  function showDialog(title, ...content) {
    dialog.ariaLabel = title;
    const close = h("button", { class: "small", onclick: () => dialog.close() }, "Close");
    dialog.replaceChildren(h("div", { class: "row" }, h("h2", {}, title), close), ...content.flat());
    if (!dialog.open) dialog.showModal();
    dialog.querySelector(".primary")?.focus();
  }

  /** A labelled text with a button that copies it. */
  function copyable(label, value, { wrap = "soft", primary = true } = {}) {
    const area = h(
      "textarea",
      { readonly: true, wrap, rows: Math.max(value.split("\n").length, 3), spellcheck: "false", "aria-label": label },
      value,
    );
    const status = h("span", { class: "note", role: "status" });
    async function copy() {
      // The clipboard is closed to pages on plain HTTP, and to frames without the permission.
      const copied = await navigator.clipboard?.writeText(value).then(
        () => true,
        () => false,
      );
      if (!copied) area.select();
      status.textContent = copied || document.execCommand("copy") ? "Copied." : "Press Ctrl+C or ⌘C to copy.";
    }
    const button = h("button", { class: primary && "primary", "aria-label": `Copy: ${label}`, onclick: copy }, "Copy");
    return Object.assign(h("div", {}, h("div", { class: "row" }, h("b", {}, label), status, button), area), { copy });
  }

  const warnings = (caveats) => caveats.map((text) => h("p", { class: "warning" }, text));

  async function share(ofLesson = Boolean(lesson())) {
    const step =
      ofLesson &&
      `tab=${document.documentElement.dataset.tab}&lesson=${encodeURIComponent(lesson().key)}&step=${lesson().step}`;
    const { query, caveats } = step ? { query: step, caveats: [] } : await ask("link");
    const frame = h("iframe", {
      src: address(query.replace(/^tab=/, "embed=")),
      title: "Heartloop",
      width: "100%",
      height: FRAME_HEIGHT_PX,
      style: "border: 0",
      loading: "lazy",
      allow: "clipboard-write",
    });
    const local = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
    const choice = h("input", { type: "checkbox", checked: ofLesson, onchange: saying(() => share(!ofLesson)) });
    showDialog(
      "Share this view",
      lesson() ? h("label", {}, choice, " Open this step of the lesson") : [],
      warnings(caveats),
      copyable("Link", address(query)),
      copyable("Frame for your own page", frame.outerHTML, { primary: false }),
      h(
        "p",
        { class: "note" },
        "Both restore the record, the window, the filters and the settings.",
        local && " This address works on this computer only.",
      ),
    );
  }

  /** The link is fetched on the click, since it must hold the view as it is by then. */
  async function openWhole() {
    const tab = open("", "_blank");
    const { query } = await ask("link");
    if (tab) Object.assign(tab, { opener: null, location: address(query) });
    else {
      await share();
      dialog.append(
        h(
          "p",
          { class: "warning" },
          "No new tab could be opened. A frame's sandbox attribute needs the flag allow-popups for that.",
        ),
      );
    }
  }

  async function copyCode(kind, label) {
    await settled();
    const code = await ask("code");
    const text = copyable(label, code[kind], { wrap: kind === "python" ? "off" : "soft" });
    showDialog(
      "Get these numbers again",
      warnings(code.caveats),
      text,
      h("p", { class: "note" }, "It needs Heartloop installed.", kind === "command" && " Add --json for every digit."),
    );
    await text.copy();
  }

  async function showKept() {
    const failed = () =>
      dialog.append(h("p", { class: "error", role: "alert" }, "This browser refuses access to its store."));
    showDialog("Kept on this computer", await keptInFull(showKept, failed));
  }

  async function saveSession() {
    if (outage()) return saveLastSession();
    const { name, text } = await ask("save");
    save(name, new Blob([text], { type: "application/json" }));
  }

  const chooser = h("input", {
    type: "file",
    hidden: true,
    accept: ".json,application/json",
    "aria-label": "Session file",
    onchange: saying(async () => {
      const [file] = chooser.files;
      if (!file) return;
      const text = file.size > LARGEST_SESSION_BYTES ? null : await file.text();
      chooser.value = "";
      // Escapes could swell a file that is not text beyond what a server takes in one message.
      // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what marks such a file
      if (text === null || /[\0-\x08]/.test(text))
        throw new Error(`${file.name} is not a Heartloop session. Nothing has changed.`);
      await ask("open", { name: file.name, text });
    }),
  });

  const report = createReport(ask);
  async function keepView() {
    await report.add();
    tell(
      `The report now holds ${report.count()} ${report.count() > 1 ? "views" : "view"}. Download it from the Save menu.`,
      "info",
    );
  }

  const saveMenu = menu("Save", "Keep your work: as a session, a report or code.", () => [
    item("Save session", "Settings, pinned rows and which records, as JSON.", saying(saveSession)),
    item("Open session…", "Go on from a saved session.", () => chooser.click()),
    item("Kept on this computer", keptInBrief(), showKept),
    h("hr"),
    item(
      "Download report",
      report.count()
        ? `This view and the ${report.count()} added, as one HTML file.`
        : "Figures, tables, settings and methods, as one HTML file.",
      saying(report.download),
    ),
    item("Add this view to the report", "To report on several tabs or records together.", saying(keepView)),
    h("hr"),
    item(
      "Copy as Python",
      "A script that gives the numbers on screen.",
      saying(() => copyCode("python", "Python")),
    ),
    item(
      "Copy as command",
      "The same, for a terminal.",
      saying(() => copyCode("command", "Command")),
    ),
  ]);

  const controls = [
    h(
      "button",
      { title: "Get a link to this view, or a frame for your own page.", onclick: saying(() => share()) },
      "Share",
    ),
    h(
      "button",
      { class: "framed", title: "Open this view in the whole app, in a new tab.", onclick: saying(openWhole) },
      "Open in full ↗",
    ),
    saveMenu,
    chooser,
  ];
  return { controls, dialog };
}
