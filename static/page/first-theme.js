// Chooses the theme, and marks an embedded page. A classic script, inlined, because a module would
// run after the first paint.
{
  let remembered;
  try {
    remembered = localStorage.getItem("heartloop-theme");
  } catch {
    // Storage is refused in some frames.
  }
  if (new URLSearchParams(location.search).has("embed")) document.documentElement.dataset.embedded = "";
  const asked = new URLSearchParams(location.search).get("theme");
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.theme = [asked, remembered, preferred].find(
    (theme) => theme === "light" || theme === "dark",
  );
}
