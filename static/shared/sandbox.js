// What a frame's sandbox forbids. A browser drops such a download without a word to the page.

/** true or false if the frame can tell that it lacks this flag or has it, and otherwise null. */
export function lacksFlag(flag) {
  if (parent === window) return false;
  if (frameElement) return frameElement.hasAttribute("sandbox") && !frameElement.sandbox.contains(flag);
  try {
    document.domain = "invalid"; // Always refused, and Chromium says whether a sandbox is why.
  } catch ({ message }) {
    if (message.includes("suffix") || message.includes("top-level")) return false;
  }
  return null;
}
