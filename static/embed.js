// <heartloop-view>: one of Heartloop's tabs in any page. It is a picture until it is clicked.
//
//   <script src="https://example.org/heartloop/embed.js"></script>
//   <heartloop-view tab="recurrence" record="sample:lorenz"></heartloop-view>
//
// Its attributes are the app's link parameters, except those in OWN and HTML's global ones.
(() => {
  if (customElements.get("heartloop-view")) return;
  const script = document.currentScript.src;
  const OWN = /^(src|poster|label|height|id|class|style|title|lang|dir|hidden|slot|role|tabindex|(data-|aria-|on).*)$/;
  const TABS = {
    records: "the ECG viewer",
    recurrence: "the recurrence plot",
    rqa: "the RQA measures",
    vcg: "the 3D vectorcardiogram",
    simulator: "the ECG simulator",
    rhythm: "the rhythm analysis",
    dynamics: "the dynamics analyses",
    cohort: "the cohort study",
  };
  const SAMPLES_HAVE_PICTURES = ["records", "recurrence"];
  // Frames whose names begin alike share one Python: see site/company.js.
  const company = `heartloop-views ${Math.random()}`;
  let started = 0;
  const STYLE = `
    :host { display: block; box-sizing: border-box; margin: 1em 0; overflow: hidden;
            border: 1px solid #8885; border-radius: 10px; }
    :host([hidden]) { display: none; }
    button, iframe { display: block; width: 100%; height: var(--height); border: 0; }
    button { position: relative; padding: 16px; background: #8881; color: inherit; font: inherit; cursor: pointer; }
    button:focus-visible { outline: 3px solid #1769aa; outline-offset: -3px; }
    img { display: block; width: 100%; height: 100%; object-fit: contain; }
    span { position: absolute; top: 50%; left: 50%; transform: translate(-50%, -50%);
           padding: 12px 24px; border-radius: 28px; background: #1769aa; color: #fff;
           font: 600 16px/1.4 system-ui, sans-serif; box-shadow: 0 2px 12px #0005; }
    button:hover span { background: #11528a; }
  `;
  const make = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };

  customElements.define(
    "heartloop-view",
    class extends HTMLElement {
      connectedCallback() {
        if (this.shadowRoot) return;
        const link = this.#address.searchParams;
        const tab = link.get("embed") in TABS ? link.get("embed") : "recurrence";
        const picture = `${tab}.${tab === "recurrence" ? "png" : "svg"}`;
        const label = this.getAttribute("label") ?? `Open ${link.has("lesson") ? "the lesson" : TABS[tab]}`;
        // A sample has pictures of its own. Failing that, the tab's general one stands in.
        const [, sample] = /^sample:(\w+)$/.exec(link.get("record")) ?? [];
        const own = sample && SAMPLES_HAVE_PICTURES.includes(tab) ? picture.replace(".", `-${sample}.`) : picture;
        const [src, general] = [own, picture].map((file) => new URL(`previews/${file}`, script));
        const image = make("img", { src: this.getAttribute("poster") ?? src, alt: "", loading: "lazy" });
        image.addEventListener("error", () => (image.src = general), { once: true });
        const button = make(
          "button",
          { type: "button", onclick: () => this.#start(button, label) },
          image,
          make("span", {}, `▶ ${label}`),
        );
        const heightPx = parseFloat(this.getAttribute("height")) || 680;
        const style = make("style", {}, STYLE, `:host { --height: ${heightPx}px; }`);
        this.attachShadow({ mode: "open" }).append(style, button);
      }

      /** `src` may be a link from the Share button, to which the other attributes add. */
      get #address() {
        const url = new URL(this.getAttribute("src") ?? new URL(".", script), document.baseURI);
        const link = url.searchParams;
        for (const { name, value } of this.attributes) if (!OWN.test(name)) link.set(name, value);
        link.set("embed", link.get("tab") ?? link.get("embed") ?? "recurrence");
        link.delete("tab");
        return url;
      }

      #start(button, title) {
        const frame = make("iframe", {
          src: this.#address,
          name: `${company} ${started++}`,
          title,
          allow: "clipboard-write; fullscreen",
        });
        button.replaceWith(frame);
        frame.focus();
        if (this.hasAttribute("height")) return;
        addEventListener("message", ({ source, data }) => {
          if (source === frame.contentWindow && data?.type === "heartloop-height")
            frame.style.height = `${data.height}px`;
        });
      }
    },
  );
})();
