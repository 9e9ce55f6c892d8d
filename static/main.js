// The app's entry: every kind of component that Python may ask for.
import { createBeatGroups } from "./beat-groups/beat-groups.js";
import { watchServer } from "./connection/server.js";
import { createControls } from "./controls/controls.js";
import { createFileDrop } from "./file-drop/file-drop.js";
import { createGallery } from "./gallery/gallery.js";
import { stored } from "./keeping/work.js";
import { createLoop } from "./loop/loop.js";
import { createOrbit } from "./orbit/orbit.js";
import { createPreview } from "./preview/preview.js";
import { createQuestion } from "./question/question.js";
import { createRecordList } from "./record-list/record-list.js";
import { mount } from "./shared/mount.js";
import { plotViews } from "./shared/plots.js";
import { createSheet } from "./sheet/sheet.js";
import { settled } from "./shell/settled.js";
import { createShell, showTab } from "./shell/shell.js";
import { createTable } from "./table/table.js";
import { createText, createTiles } from "./text/text.js";
import { createTextFile } from "./text-file/text-file.js";
import { createViewer } from "./viewer/viewer.js";

const KINDS = {
  "beat-groups": createBeatGroups,
  controls: createControls,
  "file-drop": createFileDrop,
  gallery: createGallery,
  loop: createLoop,
  orbit: createOrbit,
  preview: createPreview,
  question: createQuestion,
  "record-list": createRecordList,
  sheet: createSheet,
  shell: createShell,
  table: createTable,
  text: createText,
  "text-file": createTextFile,
  tiles: createTiles,
  viewer: createViewer,
};

if (document.querySelector("meta[name=heartloop-server]") && origin !== "null") watchServer();

// For callers that cannot import these modules: Panel, and whatever drives a browser. No module reads it.
window.heartloop = Object.freeze({
  mount: (context) => mount(KINDS[context.model.kind], context),
  plotViews,
  settled: () => settled().then(stored),
  showTab,
});
