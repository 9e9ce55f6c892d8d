// The components that can follow a dragged slider without Python.

/** Each takes a parameter's name, and returns nothing, or `{show(value), end()}` for that drag. */
export const previews = new Set();

export function beginPreview(name) {
  for (const begin of previews) {
    const preview = begin(name);
    if (preview) return preview;
  }
}
