// Sends files to dashboard.session.uploads, in chunks: a server drops a message of over 20 MB.
const CHUNK_BYTES = 3 << 20;

const base64 = (blob) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.slice(reader.result.indexOf(",") + 1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(blob);
  });

/**
 * `blob` holds the `files`, each [name, size], end to end. `ask` passes a message on, and resolves
 * to whether it was taken. `goOn` hears how many bytes have gone, and stops the rest with false.
 * Resolves to whether all arrived.
 */
export async function sendFiles({ files, blob }, ask, goOn = () => true) {
  if (!(await ask({ files }))) return false;
  for (let at = 0; at < blob.size; at += CHUNK_BYTES) {
    if (!goOn(at)) return ask({ stop: true }).then(() => false);
    if (!(await ask({ chunk: await base64(blob.slice(at, at + CHUNK_BYTES)) }))) return false;
  }
  return ask({ finish: true });
}
