// Keeps the page's Bokeh document and Python's in step. dashboard/site/inside/bridge.py is the
// other end. A message is [JSON text, [[id, bytes], ...]], as in Bokeh's own protocol.

const decode = ([text, parts]) => [JSON.parse(text), new Map(parts.map(([id, part]) => [id, part.buffer]))];

function encode(patch) {
  const { Buffer } = Bokeh.require("core/serialization");
  const parts = [];
  const text = JSON.stringify(patch, (_, value) => {
    if (!(value instanceof Buffer)) return value;
    const id = `${parts.length}`;
    parts.push([id, value.buffer]);
    return { id };
  });
  return [text, parts];
}

/** Names the properties that `events` set, if a later change to the same ones makes them moot. */
function overwrites(events, [text]) {
  const onlySets = events.every((event) => event.kind === "ModelChanged");
  const definesModels = text.includes('"type":"object"');
  return onlySets && !definesModels && events.map(({ model, attr }) => `${model.id}.${attr}`).join();
}

export class Link {
  #worker;
  #document;
  #onSpoken;
  #outbox = [];
  #awaitingReceipt = false;

  constructor(worker) {
    this.#worker = worker;
  }

  async show(message, element) {
    const [json, buffers] = decode(message);
    const events = [];
    this.#document = Bokeh.require("document").Document.from_json(json, events, buffers);
    this.#document.on_change((event) => this.#post(event.sync ? (event.events ?? [event]) : []), true);
    this.#post(events);
    const spoken = new Promise((resolve) => (this.#onSpoken = resolve));
    await Bokeh.require("embed/standalone").add_document_standalone(this.#document, element);
    await spoken; // Components start a little later, and would miss a message that came before.
  }

  apply(messages) {
    for (const message of messages) {
      try {
        this.#document.apply_json_patch(...decode(message));
      } catch (error) {
        console.error(error); // The patches after it still count.
      }
    }
  }

  /** Python has dealt with the last batch. */
  received() {
    this.#awaitingReceipt = false;
    this.#flush();
  }

  #post(changes) {
    const events = changes.filter((event) => event.sync);
    if (!events.length) return;
    if (events.some(({ msg_data }) => msg_data?.event_name === "data_event")) this.#onSpoken?.();
    const message = encode(this.#document.create_json_patch(events));
    const key = overwrites(events, message);
    // A drag leaves only its latest value waiting. Nothing moves past a message that could read it.
    const stale = this.#outbox.findLastIndex((waiting) => !waiting.key || waiting.key === key);
    if (key && this.#outbox[stale]?.key) this.#outbox.splice(stale, 1);
    this.#outbox.push({ key, message });
    queueMicrotask(() => this.#flush());
  }

  // One batch is under way at a time, so a busy Python finds one batch waiting, not a backlog.
  #flush() {
    if (this.#awaitingReceipt || !this.#outbox.length) return;
    this.#awaitingReceipt = true;
    this.#worker.postMessage({ patches: this.#outbox.splice(0).map(({ message }) => message) });
  }
}
