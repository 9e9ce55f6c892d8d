// Lets the embedded views of one page share one Python. embed.js gives their frames one name.
//
// The first to take the lock of that name starts the worker, and the others are its guests. They
// talk over broadcast channels, which only this site can open: the page around them hears nothing.

/** Resolves to a worker, or to what stands in for one. */
export function joinCompany(name, startWorker, query) {
  const door = new BroadcastChannel(name);
  const knocks = []; // A guest may come before this page has heard that it is the host.
  door.onmessage = (event) => knocks.push(event);
  return new Promise((resolve) => {
    const enter = (lock) => {
      if (lock) return new Promise((release) => resolve(host(door, knocks, startWorker(query), release)));
      resolve(guest(door, query));
    };
    navigator.locks.request(name, { ifAvailable: true }, enter).catch(() => resolve(startWorker(query)));
  });
}

function host(door, knocks, worker, release) {
  door.onmessage = ({ data }) => worker.postMessage(data);
  knocks.forEach(door.onmessage);
  const terminate = worker.terminate.bind(worker);
  worker.terminate = () => {
    terminate();
    door.close();
    release();
  };
  return worker;
}

function guest(door, query) {
  const line = new BroadcastChannel(`${door.name} ${Math.random()}`);
  let waiting = []; // Until the worker has answered, it may not be listening.
  const worker = {
    postMessage: (message) => (waiting ? waiting.push(message) : line.postMessage(message)),
    terminate() {
      line.postMessage({ leaving: true });
      line.onmessage = null;
    },
  };
  line.onmessage = (event) => {
    for (const message of waiting ?? []) line.postMessage(message);
    waiting = null;
    worker.onmessage(event);
  };
  door.postMessage({ guest: line.name, query });
  door.close();
  // The lock is free once the host has gone.
  navigator.locks.request(door.name, () => worker.onmessage({ data: { type: "orphaned" } }));
  addEventListener("pagehide", ({ persisted }) => persisted || worker.terminate());
  return worker;
}
