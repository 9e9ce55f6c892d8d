// The browser's store of kept work: an IndexedDB database with the works, and their files by id.
import { surplus } from "./rules.js";

const SCHEMA = 1;
const PATIENCE_MS = 10_000;

const result = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

export class Store {
  #name;
  #onDeleted;
  #opened;

  /** `onDeleted` is called when any page deletes the database, or a newer version takes it over. */
  constructor(name, onDeleted) {
    this.#name = name;
    this.#onDeleted = onDeleted;
  }

  async #open() {
    const request = indexedDB.open(this.#name, SCHEMA);
    request.onupgradeneeded = () => {
      request.result.createObjectStore("works", { keyPath: "id" });
      request.result.createObjectStore("files");
    };
    const late = new Promise((_, reject) => setTimeout(reject, PATIENCE_MS, new Error("The store does not answer.")));
    const database = await Promise.race([result(request), late]);
    database.onclose = database.onversionchange = () => {
      database.close();
      this.#opened = null;
      this.#onDeleted();
    };
    return database;
  }

  async #begin(mode) {
    const transaction = (await (this.#opened ??= this.#open())).transaction(["works", "files"], mode);
    return { transaction, works: transaction.objectStore("works"), files: transaction.objectStore("files") };
  }

  async works() {
    return result((await this.#begin()).works.getAll());
  }

  async file(id) {
    return result((await this.#begin()).files.get(id));
  }

  /** Write a work, and those of its `blobs` that are not there yet: all of it, or nothing. */
  async write(work, blobs) {
    const { transaction, works, files } = await this.#begin("readwrite");
    const ended = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error ?? new Error("The store was closed."));
    });
    works.put(work);
    const [everyWork, stored] = [works.getAll(), files.getAllKeys()];
    stored.onsuccess = () => {
      const dropped = surplus(everyWork.result);
      const left = everyWork.result.filter((each) => !dropped.includes(each));
      const needed = new Set(left.flatMap(({ parts }) => parts ?? []).map(({ id }) => id));
      for (const { id } of dropped) works.delete(id);
      for (const id of stored.result) if (!needed.has(id)) files.delete(id);
      for (const [id, blob] of blobs) if (!stored.result.includes(id)) files.put(blob, id);
    };
    return ended;
  }

  async erase() {
    await result(indexedDB.deleteDatabase(this.#name));
  }
}
