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

export function warnOfDownloads(warn, signal) {
  const lacking = lacksFlag("allow-downloads");
  if (lacking === false) return;
  const opening = lacking ? "The file is not saved:" : "If no file was saved,";
  const text = `${opening} this frame's sandbox attribute lacks the flag allow-downloads.`;
  addEventListener("heartloop-download", () => warn(text), { signal });
}
