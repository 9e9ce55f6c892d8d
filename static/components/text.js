heartloop.define("text", (el) => ({
  update({ text, role }) {
    const live = { error: "alert", warning: "alert", info: "status" }[role];
    el.replaceChildren(heartloop.h(role === "heading" ? "h2" : "p", { class: role, role: live }, text));
  },
}));

heartloop.define("tiles", (el) => ({
  update({ tiles }) {
    const { h } = heartloop;
    el.replaceChildren(...tiles.map(([label, value, tip]) =>
      h("div", { title: tip }, h("span", { class: "note" }, label), h("output", { "aria-label": label, "aria-live": "off" }, value))));
  },
}));
