// The drop zone of dashboard.ui.file_drop, and the page-wide drop that feeds the Records tab.
import { outage } from "../connection/outage.js";
import { keeps, keepUpload, workEvents } from "../keeping/work.js";
import { h } from "../shared/dom.js";
import { showTab } from "../shell/shell.js";
import { sendFiles } from "./sending.js";

const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
const named = (files) => [...files].map((file) => [file.name, file]);

async function walk(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) return [[entry.fullPath, await new Promise((...ends) => entry.file(...ends))]];
  const reader = entry.createReader();
  const found = [];
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    found.push(...(await Promise.all(some.map(walk))).flat());
  }
  return found;
}

/** The dropped files as [name, file], with those inside folders. Call it during the event. */
async function dropped({ dataTransfer }) {
  const entries = [...dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (!entries.some((entry) => entry.isDirectory)) return named(dataTransfer.files);
  return (await Promise.all(entries.map(walk))).flat();
}

// The Records tab may not be built yet when files land on the page.
let announce;
const awaitUpload = () => new Promise((resolve) => (announce = resolve));
let pageUpload = awaitUpload();
addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
addEventListener("drop", (event) => {
  if (!hasFiles(event) || event.defaultPrevented) return;
  event.preventDefault();
  if (["lost", "restoring"].includes(outage())) return;
  const files = dropped(event);
  showTab("records");
  if (document.documentElement.dataset.tab === "records") pageUpload.then((upload) => upload(files));
});

export function createFileDrop(el, send) {
  const input = h("input", {
    type: "file",
    multiple: true,
    hidden: true,
    onchange: () => {
      enqueue(named(input.files));
      input.value = "";
    },
  });
  const choose = h("button", {
    class: "primary",
    title: "Choose one or several files from this computer.",
    onclick: () => input.click(),
  });
  const prompt = h("span");
  const where = h("p", { class: "note" });
  const progress = h("progress", { "aria-label": "Upload progress" });
  const amount = h("span", { class: "note" });
  const idle = h("div", { class: "row" }, choose, prompt);
  const busy = h(
    "div",
    { class: "row", hidden: true },
    progress,
    amount,
    h("button", { class: "small", title: "Stop adding these files.", onclick: () => (stopped = true) }, "Stop"),
  );
  const zone = h(
    "div",
    {
      class: "zone",
      ondragover: (event) => zone.classList.toggle("over", hasFiles(event)),
      ondragleave: () => zone.classList.remove("over"),
      ondrop(event) {
        zone.classList.remove("over");
        if (!hasFiles(event)) return;
        event.preventDefault();
        enqueue(dropped(event));
      },
    },
    idle,
    busy,
    where,
    input,
  );
  el.append(zone);

  let props;
  let answer;
  let stopped = false;
  let queue = Promise.resolve();
  const ask = (message) =>
    new Promise((resolve) => {
      answer = resolve;
      send(message);
    });

  async function upload(files) {
    const blob = new Blob(files.map(([, file]) => file));
    progress.max = blob.size || 1;
    const goOn = (at) => {
      progress.value = at;
      amount.textContent = `${Math.round(at / 1e6)} of ${Math.ceil(blob.size / 1e6)} MB`;
      return !stopped;
    };
    const arrived = await sendFiles({ files: files.map(([name, file]) => [name, file.size]), blob }, ask, goOn);
    if (arrived && props.records) keepUpload(files);
  }

  function enqueue(files) {
    queue = queue.then(async () => {
      [stopped, idle.hidden, busy.hidden] = [false, true, false];
      try {
        await upload(await files);
      } catch (error) {
        await ask({ unreadable: error.message });
      }
      [idle.hidden, busy.hidden] = [false, true];
    });
  }

  const sayWhere = () => (where.textContent = `${props.where}${keeps() ? " This browser keeps a copy." : ""}`);
  workEvents.addEventListener("state", sayWhere);

  return {
    update(next) {
      props = next;
      choose.textContent = input.ariaLabel = props.label;
      prompt.textContent = props.prompt;
      sayWhere();
      if (!props.records) return;
      announce(enqueue);
      pageUpload = Promise.resolve(enqueue);
    },
    receive: ({ stored }) => answer(stored),
    remove() {
      workEvents.removeEventListener("state", sayWhere);
      if (props.records) pageUpload = awaitUpload();
    },
  };
}
