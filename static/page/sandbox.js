// A frame whose sandbox leaves it no origin can start neither a worker nor a socket. This is a
// classic script, inlined, because such a frame cannot fetch a module either.
if (origin === "null" && parent !== window && location.protocol !== "file:") {
  document.documentElement.dataset.heartloop = "sandboxed";
  addEventListener("DOMContentLoaded", () => {
    const textContent = "Heartloop cannot start in this frame. Its sandbox attribute lacks the flag allow-same-origin.";
    document.body.append(
      Object.assign(document.createElement("p"), { className: "barred", role: "alert", textContent }),
    );
  });
}
