// On a narrow page and in a frame, a tab's settings fold away. page.css moves them, by data-drawer.
import { h } from "../shared/dom.js";
import { EMBEDDED } from "../shared/screen.js";

const root = document.documentElement;
const [WIDE_PX, PHONE_PX] = [920, 640];

/** Whether the settings stand beside the results before the user has touched the drawer. */
export const sidebarAtStart = () => !EMBEDDED && innerWidth >= WIDE_PX;

/** `moved` is called when the results gain or lose room. */
export function createDrawer(moved, signal) {
  let open = false;
  const button = h(
    "button",
    { class: "settings", title: "Show or fold away this view's settings.", onclick: () => show(!open) },
    "Settings",
  );

  function place() {
    const folds = !sidebarAtStart();
    const opened = innerWidth >= PHONE_PX ? "beside" : EMBEDDED ? "above" : "sheet";
    root.dataset.drawer = !folds ? "fixed" : open ? opened : "closed";
    button.hidden = !folds;
    button.ariaExpanded = open;
  }

  function show(next) {
    open = next;
    place();
    moved();
  }

  place();
  addEventListener("resize", place, { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && root.dataset.drawer === "sheet" && show(false), {
    signal,
  });
  return { button, beside: () => ["fixed", "beside"].includes(root.dataset.drawer) };
}
