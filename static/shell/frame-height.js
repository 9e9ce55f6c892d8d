// Tells the page around a frame how high the frame should be.
import { EMBEDDED, screenHeight } from "../shared/screen.js";

/** `body` holds the tabs. A lesson's `dock` lies at the frame's foot, and must stay near the figure. */
export function reportHeight(body, dock, signal) {
  if (!EMBEDDED || parent === window) return;
  let told = 0;
  const observer = new ResizeObserver(() => {
    const content = Math.ceil(body.getRootNode().host.getBoundingClientRect().bottom + scrollY);
    const height = dock.hidden ? content : screenHeight();
    if (height === told) return;
    told = height;
    // `subject` is the name by which Canvas and other learning platforms know this message.
    parent.postMessage({ type: "heartloop-height", subject: "lti.frameResize", height }, "*");
  });
  observer.observe(body);
  observer.observe(dock);
  signal.addEventListener("abort", () => observer.disconnect());
}
