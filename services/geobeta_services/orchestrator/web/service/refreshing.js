// Keeps what a view shows up to date, since analyses end and colleagues make changes while it is open.

import { pause } from "../common/timing.js";
import { requestWithRetries } from "./api.js";

const [BUSY_SECONDS, IDLE_SECONDS] = [3, 15];
const MAX_SECONDS = 120;
const PAUSE_PER_REQUEST_TIME = 10; // a long ranking takes the service a while, so it is requested less often

let wakeAll;
const nextWaking = () => new Promise((resolve) => (wakeAll = resolve));
let waking = nextWaking();

/** Has everything that is kept up to date fetched again at once. */
export function refreshNow() {
  wakeAll();
  waking = nextWaking();
}

/** Calls `draw` with the answer at `path`, and again after each change. While `isBusy`, it asks more often. */
export async function keepFresh(path, signal, draw, isBusy = () => false) {
  for (let shown = null; ;) {
    const [start, woken] = [performance.now(), waking];
    const answer = await requestWithRetries(path, signal);
    const wanted = (PAUSE_PER_REQUEST_TIME * (performance.now() - start)) / 1000;
    const content = JSON.stringify({ ...answer, next: Boolean(answer.next) }); // a ranking's cursor is new each time
    if (content !== shown) draw(answer);
    shown = content;
    await pause(Math.min(Math.max(wanted, isBusy(answer) ? BUSY_SECONDS : IDLE_SECONDS), MAX_SECONDS), signal, woken);
    while (document.hidden) await pause(Infinity, signal, waking);
  }
}

document.addEventListener("visibilitychange", refreshNow);
addEventListener("focus", refreshNow);
