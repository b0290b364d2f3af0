// Checks the text after each pause in typing. A newer text ends the check of an older one, whose answer is never shown.

import { latestOnly, pause } from "../common/timing.js";
import { requestWithRetries, postOptions } from "../service/api.js";

const MIN_PAUSE_SECONDS = 0.3;
const MAX_PAUSE_SECONDS = 3;

/** `show` gets {faults, warnings, section, sweep, point}. The section is undefined if it could not be drawn. */
export function checker(parent, show) {
  const nextSignal = latestOnly(parent);
  let lastCheckSeconds = 0;
  return async (text, point, typing = false) => {
    const signal = nextSignal();
    if (!text.trim()) return show(null);
    try {
      // The service finishes a check that nobody waits for, so a slow document is sent less often.
      if (typing) await pause(Math.min(Math.max(lastCheckSeconds, MIN_PAUSE_SECONDS), MAX_PAUSE_SECONDS), signal);
      const start = performance.now();
      const result = await check(text, point, signal);
      lastCheckSeconds = (performance.now() - start) / 1000;
      show(result);
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  };
}

async function check(text, point, signal) {
  try {
    return { faults: [], point, ...(await requestWithRetries(`v1/checks?point=${point}`, signal, postOptions(text))) };
  } catch (error) {
    signal.throwIfAborted();
    if (point && error.faults[0]?.path === "point") return check(text, 0, signal); // the sweep has shrunk
    const faults = error.faults.length ? error.faults : [{ path: "", message: error.message }];
    // A drawing is the quickest way to find a fault in the geometry.
    const drawable = faults.every(({ path }) => /^(model|variables|correlations)/.test(path));
    const section = drawable
      ? await requestWithRetries(`v1/drawings?point=${point}`, signal, postOptions(text)).catch(() => {})
      : undefined;
    signal.throwIfAborted();
    return { faults, warnings: [], section, point };
  }
}
