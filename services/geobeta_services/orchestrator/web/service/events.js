// Reads an analysis's server-sent events. `EventSource` cannot send a key in a header, so this uses fetch.

import { pause } from "../common/timing.js";
import { withRetries, request, ServiceError } from "./api.js";

const SILENCE_TIMEOUT_MS = 30_000; // the service sends a comment every 10 s
const FIELD = /(?:^|\n)(id|event|data): ([^\n]*)/g;

/**
 * Calls `listener(kind, data)` once for each event, up to `done`. A stream that drops is resumed where it was.
 * A hidden tab closes its stream, since a browser has only six connections to a server for all its tabs.
 */
export async function followEvents(id, signal, listener) {
  let lastEventId = 0;
  async function listen(onConnected) {
    const headers = { "Last-Event-ID": lastEventId };
    const response = await request(`v1/analyses/${id}/events`, { signal, headers, read: (response) => response });
    onConnected();
    for await (const block of eventBlocks(response.body)) {
      signal.throwIfAborted();
      const fields = Object.fromEntries([...block.matchAll(FIELD)].map(([, name, value]) => [name, value]));
      if (!fields.event) continue;
      lastEventId = fields.id;
      listener(fields.event, JSON.parse(fields.data));
      if (fields.event === "done") return true;
    }
    if (document.hidden) return false;
    throw new ServiceError(0);
  }
  while (!(await withRetries(signal, listen))) {
    const visible = new Promise((resolve) =>
      document.addEventListener("visibilitychange", resolve, { once: true, signal }),
    );
    await pause(Infinity, signal, visible);
  }
}

/** Yields the text of each complete event, until the stream ends, breaks or falls silent, or the tab is hidden. */
async function* eventBlocks(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  const end = () => reader.cancel().catch(() => {});
  document.addEventListener("visibilitychange", end);
  try {
    for (let incomplete = ""; !document.hidden;) {
      const watchdog = setTimeout(end, SILENCE_TIMEOUT_MS);
      const { done, value } = await reader.read().catch(() => ({ done: true }));
      clearTimeout(watchdog);
      if (done) return;
      const parts = (incomplete + value).split("\n\n");
      incomplete = parts.pop();
      yield* parts;
    }
    end();
  } finally {
    document.removeEventListener("visibilitychange", end);
  }
}
