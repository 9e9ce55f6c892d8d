// A browser drops a download that a frame's sandbox forbids without a word to the page.

/** true or false if the frame can tell that it lacks this flag or has it, and otherwise null. */
function lacksFlag(flag) {
  if (parent === window) return false;
  if (frameElement) return frameElement.hasAttribute("sandbox") && !frameElement.sandbox.contains(flag);
  try {
    document.domain = "invalid"; // Always refused, and Chromium says whether a sandbox is why.
  } catch ({ message }) {
    if (/suffix|top-level/.test(message)) return false;
  }
  return null;
}

/** Every download, Bokeh's too, is a click on a link that is not in the page, so no listener hears it. */
export function warnOfDownloads(warn) {
  const lacking = lacksFlag("allow-downloads");
  if (lacking === false) return;
  const opening = lacking ? "The file is not saved:" : "If no file was saved,";
  for (const method of ["click", "dispatchEvent"]) {
    HTMLAnchorElement.prototype[method] = function (...event) {
      if (this.download) warn(`${opening} this frame's sandbox attribute lacks the flag allow-downloads.`);
      return HTMLElement.prototype[method].apply(this, event);
    };
  }
}
