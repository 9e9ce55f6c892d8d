// Joins the page's kept work and its address to one Python.
import { announce, outage, restartsWithoutView } from "../connection/outage.js";
import { followView, travel } from "../keeping/address.js";
import { hasWork, keeps, problem, resumeWork, startAfresh, takeSnapshot, workEvents } from "../keeping/work.js";
import { createBanner } from "./banner.js";

/** Safari refuses more than 100 changes of the address in 30 seconds. */
const SNAPSHOT_EVERY_MS = 350;

export function createKept({ ask, send, signal }) {
  // Of its own, since Python's notices come and go with each record.
  const { element: banner, tell } = createBanner();
  const failed = (error) => error.lost || tell(error.message, "error");
  const warn = () => tell(problem(), "warning");
  workEvents.addEventListener("state", warn, { signal });

  function onTravel({ state }) {
    const going = travel(state);
    if (going && outage() !== "lost") ask("go", going).catch(failed);
  }

  /** Say the first word to Python, with `greeting` in it, and give it the work if there is any. */
  async function start(greeting) {
    const resuming = await hasWork();
    warn();
    send({ ...greeting(), resuming });
    if (resuming) {
      const wayOut = keeps() ? { "Start afresh": startAfresh } : {};
      const progress = (share) =>
        announce("restoring", `Restoring your work…${share ? ` ${Math.round(100 * share)}%` : ""}`, wayOut);
      progress(0);
      await resumeWork(ask, { progress, withoutView: restartsWithoutView() }).catch(failed);
    }
    if (signal.aborted) return;
    announce("");
    send({ keep: true });
    addEventListener("popstate", onTravel, { signal });
  }

  function receive(snapshot) {
    takeSnapshot(snapshot);
    followView(snapshot);
    setTimeout(() => signal.aborted || send({ keep: true }), SNAPSHOT_EVERY_MS);
  }

  return { banner, start, receive };
}
