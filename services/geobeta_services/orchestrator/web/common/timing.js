// Waiting, and doing things no more often than needed.

/** Waits for `seconds`. It ends early if the promise `wakeUp` resolves, and throws if the signal aborts. */
export function pause(seconds, signal, wakeUp) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      if (signal.aborted) reject(signal.reason);
      else resolve();
    };
    const timer = Number.isFinite(seconds) ? setTimeout(end, 1000 * seconds) : null;
    signal.addEventListener("abort", end);
    wakeUp?.then(end);
  });
}

/** Calls that come within `seconds` of the first become one, at the end of that time. */
export function throttled(seconds, signal, work) {
  let timer = null;
  return () => {
    timer ??= setTimeout(() => {
      timer = null;
      if (!signal.aborted) work();
    }, 1000 * seconds);
  };
}

/** Returns a function that gives a new abort signal and aborts the previous one, so that only the latest work ends. */
export function latestOnly(parent) {
  let last = null;
  parent?.addEventListener("abort", () => last?.abort());
  return () => {
    last?.abort();
    last = new AbortController();
    if (parent?.aborted) last.abort();
    return last.signal;
  };
}
