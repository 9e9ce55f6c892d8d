// The header, the banner and the progress display of dashboard.shell.
heartloop.define("shell", (el, send) => {
  const { h } = heartloop;
  const root = document.documentElement;
  const frame = () => new Promise(requestAnimationFrame);

  const brand = h("h1");
  brand.innerHTML = `<svg viewBox="0 0 26 26" aria-hidden="true"><path d="M13 22C6 17 2.5 13.5 2.5 9.5a5.3 5.3 0 0 1 10.5-1.2 5.3 5.3 0 0 1 10.5 1.2c0 4-3.5 7.5-10.5 12.5z"/><path stroke-width="1.5" d="M5 13.5h4l1.5-3 3 6.5 1.7-3.5H21"/></svg>Heartloop`;
  const nav = h("nav", { role: "tablist", "aria-label": "Analyses", onkeydown: stepThroughTabs });
  const theme = h("button", {
    "aria-label": "Switch between the light and dark themes",
    title: "Switch between the light and dark themes.",
    onclick: () => heartloop.setTheme(root.dataset.theme === "dark" ? "light" : "dark"),
  }, "◐");
  const header = h("header", {}, brand, nav,
    h("div", { class: "actions" }, h("span", { class: "note" }, "For research and teaching, not diagnosis"), theme));
  const words = h("span");
  const banner = h("div", { hidden: true, role: "alert" }, words,
    h("button", { class: "small", onclick: () => (banner.hidden = true) }, "Dismiss"));
  const label = h("span");
  const progress = h("progress", { "aria-label": "Progress" });
  const job = h("div", { class: "job", hidden: true }, label, progress,
    h("button", { title: "Stop this work.", onclick: () => send({ cancel: true }) }, "Cancel"));
  el.append(header, banner, job);

  function stepThroughTabs(event) {
    const sibling = { ArrowLeft: "previousElementSibling", ArrowRight: "nextElementSibling" }[event.key];
    if (!sibling) return;
    event.stopPropagation();
    event.target[sibling]?.focus();
  }

  function markTab(key) {
    root.dataset.tab = key;
    for (const button of nav.children) {
      button.setAttribute("aria-selected", button.dataset.key === key);
      button.tabIndex = button.dataset.key === key ? 0 : -1;
    }
  }

  /** Switch to a tab as a click on it would. An embedded view stays as it is. */
  heartloop.showTab = (key) => nav.hidden || nav.querySelector(`[data-key="${key}"]`).click();

  let pings = 0;
  let waiting = [];
  /** Resolves when Python has handled all that was sent so far, has no job left, and it is drawn. */
  heartloop.settled = async () => {
    await new Promise((resolve) => {
      waiting.push({ ping: ++pings, resolve });
      send({ ping: pings });
    });
    await Promise.all([...Bokeh.index].map((view) => view.ready));
    await frame();
  };

  let resizing;
  const reportSize = () => send({ viewport: [innerWidth, innerHeight] });
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(reportSize, 200);
  });
  // Panel drops the changes that it makes before the document has reported itself drawn.
  const [doc] = Bokeh.documents;
  new Promise((resolve) => (doc.is_idle ? resolve() : doc.idle.connect(resolve)))
    .then(frame)
    .then(reportSize)
    .then(heartloop.settled)
    .then(frame)
    .then(() => (root.dataset.heartloop = "ready"));

  let shownTab;
  return {
    update({ tabs, tab, embedded, status = ["", 0], pong = 0 }) {
      if (!nav.children.length) {
        nav.append(...tabs.map(([key, title]) =>
          h("button", { role: "tab", "data-key": key, onclick: () => { markTab(key); send({ tab: key }); } }, title)));
      }
      nav.hidden = embedded;
      header.classList.toggle("embedded", embedded);
      if (tab !== shownTab) markTab((shownTab = tab));
      job.hidden = !status[0];
      label.textContent = status[0];
      if (status[1] > 0) progress.value = status[1];
      else progress.removeAttribute("value");
      for (const { ping, resolve } of waiting) if (ping <= pong) resolve();
      waiting = waiting.filter(({ ping }) => ping > pong);
    },
    receive({ notice: [text, role] }) {
      words.textContent = text;
      banner.className = `banner ${role}`;
      banner.hidden = !text;
    },
  };
});
