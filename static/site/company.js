// Lets the embedded views of one page share one Python. embed.js gives their frames a common name.
//
// A host starts the worker, and later views are its guests. They talk over broadcast channels, which
// only this site can open: the page around them hears nothing. A lock cannot choose the host, since
// a browser that blocks third-party cookies gives a frame no locks.

const LONGEST_SEARCH_MS = 1500;

/** Resolves to a worker, or to what stands in for one. The `first` view need not look for a host. */
export async function joinCompany(name, first, startWorker, query) {
  let door;
  try {
    door = new BroadcastChannel(name);
  } catch {
    return startWorker(query);
  }
  const found = !first && (await findHost(door));
  return found ? guest(door, found, query) : host(door, startWorker(query));
}

function findHost(door) {
  return new Promise((resolve) => {
    door.onmessage = ({ data }) => data.here && resolve(data.here);
    door.postMessage({ seeking: true });
    setTimeout(resolve, LONGEST_SEARCH_MS);
  });
}

function endsWithPage(worker) {
  addEventListener("pagehide", ({ persisted }) => persisted || worker.terminate());
  return worker;
}

function host(door, worker) {
  const id = `${Math.random()}`;
  door.onmessage = ({ data }) => {
    if (data.seeking) door.postMessage({ here: id });
    else if (data.host === id) worker.postMessage(data);
  };
  door.postMessage({ here: id });
  const terminate = worker.terminate.bind(worker);
  worker.terminate = () => {
    door.onmessage = null;
    door.postMessage({ gone: id });
    terminate();
  };
  return endsWithPage(worker);
}

function guest(door, hostId, query) {
  const line = new BroadcastChannel(`${door.name} ${Math.random()}`);
  let waiting = []; // Until the worker has answered, it may not be listening.
  const worker = {
    postMessage: (message) => (waiting ? waiting.push(message) : line.postMessage(message)),
    terminate() {
      line.postMessage({ leaving: true });
      line.onmessage = door.onmessage = null;
    },
  };
  line.onmessage = (event) => {
    if (!waiting) return worker.onmessage(event);
    for (const message of waiting) line.postMessage(message);
    waiting = null;
  };
  door.onmessage = ({ data }) => data.gone === hostId && worker.onmessage({ data: { type: "orphaned" } });
  door.postMessage({ host: hostId, guest: line.name, query });
  return endsWithPage(worker);
}
