// The form of dashboard.ui.controls. Elements are kept between updates, so focus and drags survive.
import { h } from "../shared/dom.js";
import { beginPreview } from "../shared/previews.js";

export function createControls(el, send) {
  const DRAG_EVERY_MS = 60;
  const isFocused = (input) => el.getRootNode().activeElement === input;
  const labelled = (spec, control) => h("div", { class: "field" }, h("span", { class: "label" }, spec.label), control);

  /** Pass on a drag's values no faster than they can be drawn, and always its last one. */
  function throttled(change) {
    let timer = null;
    let waiting = null;
    const pass = () => {
      timer = waiting === null ? null : setTimeout(pass, DRAG_EVERY_MS);
      if (waiting !== null) change(waiting);
      waiting = null;
    };
    return (value) => {
      waiting = value;
      if (timer === null) pass();
    };
  }

  function typedInput(spec, attributes, commit) {
    let typing = false;
    const input = h("input", {
      ...attributes,
      "aria-label": spec.label,
      oninput: () => (typing = true),
      onchange: () => {
        typing = false;
        commit(input);
      },
    });
    const show = ({ value, hint }) => {
      input.placeholder = hint;
      if (typing && isFocused(input)) return;
      input.value = typeof value === "number" ? Number(value.toPrecision(10)) : (value ?? "");
    };
    return [input, show];
  }

  function toggles(spec, change, pick) {
    let chosen = [];
    const buttons = spec.options.map((label, index) =>
      h(
        "button",
        {
          onclick: () => {
            show({ value: pick(chosen, index) });
            change(chosen);
          },
        },
        label,
      ),
    );
    function show({ value }) {
      chosen = value;
      buttons.forEach((button, index) => button.setAttribute("aria-pressed", value.includes(index)));
    }
    return [labelled(spec, h("div", { class: spec.type, role: "group", "aria-label": spec.label }, buttons)), show];
  }

  // Each builder returns the control's element and a function that shows a new value in it.
  const builders = {
    button: (spec, change) => [
      h("button", { class: spec.primary && "primary", onclick: () => change(null) }, spec.label),
      () => {},
    ],
    segments: (spec, change) => toggles(spec, change, (_, index) => [index]),
    chips: (spec, change) =>
      toggles(spec, change, (chosen, index) =>
        chosen.includes(index) ? chosen.filter((each) => each !== index) : [...chosen, index].sort((a, b) => a - b),
      ),
    menu(spec, change) {
      const select = h(
        "select",
        { "aria-label": spec.label, onchange: () => change([select.selectedIndex]) },
        spec.options.map((label) => h("option", {}, label)),
      );
      return [labelled(spec, select), ({ value }) => (select.selectedIndex = value[0] ?? -1)];
    },
    check(spec, change) {
      const box = h("input", { type: "checkbox", onchange: () => change(box.checked) });
      return [h("label", { class: "check" }, box, spec.label), ({ value }) => (box.checked = value)];
    },
    text(spec, change) {
      const [input, show] = typedInput(spec, { type: "text" }, ({ value }) => change(value));
      return [labelled(spec, input), show];
    },
    number(spec, change) {
      const step = spec.step ?? "any";
      const [input, show] = typedInput(
        spec,
        { type: "number", min: spec.bounds[0], max: spec.bounds[1], step },
        ({ value, validity }) => change(validity.badInput ? "?" : value === "" ? null : Number(value)),
      );
      if (!spec.slider) return [labelled(spec, h("div", { class: "pair" }, input)), show];
      const [min, max] = spec.slider;
      const drag = throttled(change);
      let held = false;
      let preview; // While there is one, Python hears only of the drag's last value.
      let previewed = null;
      function release() {
        held = false;
        if (previewed !== null) change(previewed);
        preview?.end();
        [preview, previewed] = [undefined, null];
      }
      const slider = h("input", {
        type: "range",
        min,
        max,
        step: spec.step ?? (max - min) / 100,
        "aria-label": `${spec.label} slider`,
        onpointerdown: ({ button }) => {
          if (button === 0) preview ??= beginPreview(spec.name);
        },
        oninput: () => {
          held = true;
          input.value = slider.value;
          if (preview) preview.show((previewed = Number(slider.value)));
          else drag(Number(slider.value));
        },
        onchange: release,
        onpointerup: release,
        onpointercancel: release,
        onblur: release,
      });
      return [
        labelled(spec, h("div", { class: "pair" }, slider, input)),
        (next) => {
          if (held) return;
          show(next);
          slider.value = next.value ?? (Number(next.hint) || min);
        },
      ];
    },
  };

  const groups = new Map();
  function group(fold) {
    if (!groups.has(fold)) {
      const box = h("div", { class: "group" });
      // A fold at the foot of the screen would otherwise open out of sight.
      const onclick = () => requestAnimationFrame(() => box.parentElement.scrollIntoView({ block: "nearest" }));
      el.append(fold ? h("details", {}, h("summary", { onclick }, fold), box) : box);
      groups.set(fold, box);
    }
    return groups.get(fold);
  }

  const controls = [];
  const refusal = h("div", { class: "refused", role: "alert" });
  return {
    update({ items, inline }) {
      el.classList.toggle("inline", inline);
      items.forEach((spec, item) => {
        const { value, hint, shown, ...fixed } = spec;
        const shape = JSON.stringify(fixed);
        const old = controls[item];
        if (old?.shape !== shape) {
          const [node, show] = builders[spec.type](spec, (next) => {
            refusal.remove();
            send({ item, value: next });
          });
          node.title = spec.tip;
          node.classList.toggle("half", Boolean(spec.half));
          // A slider that is replaced under the pointer would never hear of its release.
          old?.node.querySelector("[type=range]")?.dispatchEvent(new Event("pointercancel"));
          if (old) old.node.replaceWith(node);
          else group(spec.fold).append(node);
          controls[item] = { shape, node, show };
        }
        controls[item].spec = spec;
        controls[item].node.hidden = !shown;
        controls[item].show(spec);
      });
    },
    receive({ item, refused }) {
      const { node, show, spec } = controls[item];
      refusal.textContent = refused;
      node.append(refusal);
      show(spec);
    },
  };
}
