// The page's end of dashboard.plots.preview: redraws the recurrence plot while its slider is held.
import { frame } from "../shared/dom.js";
import { plotNamed } from "../shared/plots.js";
import { previews } from "../shared/previews.js";
import { settled } from "../shell/settled.js";
import { previewer } from "./pairs.js";

const { style } = document.documentElement;

export function createPreview(_, send) {
  let [props, scene] = [{}, {}];
  let drag = null; // The newest, from its first move until Python has drawn its outcome.
  let [exact, sketch] = []; // The image's columns as Python last sent them, and what stands in for them.
  const source = () => plotNamed("recurrence")?.model.document.get_model_by_name("recurrence-image");
  const draw = (data) => source()?.setv({ data }, { sync: false, check_eq: false });

  async function paint() {
    const own = drag;
    if (!own?.held || own.waiting) return;
    if (scene.serial !== props.serial) return;
    own.waiting = true;
    await frame();
    own.waiting = false;
    const data = source()?.data;
    if (!own.held || !data || scene.serial !== props.serial) return;
    if (own.scene !== scene) Object.assign(own, { scene, levelsAt: previewer(scene) });
    if (data.image[0] !== sketch) exact = { ...data };
    const [image] = exact.image;
    sketch = new image.constructor(own.levelsAt(own.value), image.shape);
    draw({ ...exact, image: [sketch] });
  }

  function askForScene() {
    if (scene.serial !== props.serial) send({ scene: true });
  }

  function begin(name) {
    if (name !== props.rule || !plotNamed("recurrence")) return;
    askForScene();
    const own = { held: true };
    return {
      show(value) {
        drag = Object.assign(own, { value });
        style.setProperty("--measured", 0.2);
        paint();
      },
      async end() {
        Object.assign(own, { held: false, levelsAt: null });
        if (drag !== own) return;
        await settled();
        if (drag === own) finish();
      },
    };
  }

  function finish() {
    // Python sends nothing if the slider came back to where it was.
    if (sketch && source()?.data.image[0] === sketch) draw(exact);
    [drag, exact, sketch] = [];
    style.removeProperty("--measured");
  }

  previews.add(begin);
  return {
    update(next) {
      props = next;
      if (drag?.held) askForScene();
      paint();
    },
    load(bulk) {
      const layers = (bulk.layers ?? []).map(([columns, rows, scale]) => ({ columns, rows: rows ?? columns, scale }));
      scene = { ...bulk, layers };
      paint();
    },
    remove() {
      previews.delete(begin);
      style.removeProperty("--measured");
    },
  };
}
