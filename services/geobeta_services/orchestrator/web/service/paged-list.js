// A list that the service gives a page at a time. The page is fetched again while anything on it is still running.

import { alertBox, button, fill, h } from "../common/dom.js";
import { latestOnly, pause } from "../common/timing.js";
import { requestWithRetries } from "./api.js";

const MIN_REFRESH_SECONDS = 3;
const MAX_REFRESH_SECONDS = 30;
const PAUSE_PER_REQUEST_TIME = 10; // a long ranking takes the service a while, so it is requested less often

/** Shows the list at `path` in `root`. `draw(page)` draws a page, and `changing(page)` says whether to refresh. */
export function pagedList(root, path, parent, { query = {}, limit, draw, changing = () => false }) {
  const nextSignal = latestOnly(parent);

  /** `cursors` holds the cursor of every page after the first, up to the one to show, so that the user can go back. */
  async function showPage(cursors, byUser) {
    const [signal, cursor] = [nextSignal(), cursors.at(-1)];
    const parameters = new URLSearchParams({ ...query, ...(limit && { limit }), ...(cursor && { cursor }) });
    const pageButton = (label, to) => button(label, () => showPage(to, true), { "data-keep": label });
    try {
      for (let shown = null; ;) {
        const start = performance.now();
        const page = await requestWithRetries(`${path}?${parameters}`, signal);
        if (shown !== JSON.stringify(page)) {
          const back = cursors.length > 0 && pageButton("Previous page", cursors.slice(0, -1));
          const forward = Boolean(page.next) && pageButton("Next page", [...cursors, page.next]);
          fill(root, draw(page), (back || forward) && h("div", { class: "actions" }, back, forward));
          if (byUser && !shown) root.querySelector(".table")?.focus();
        }
        shown = JSON.stringify(page);
        if (!changing(page)) return;
        const wanted = (PAUSE_PER_REQUEST_TIME * (performance.now() - start)) / 1000;
        await pause(Math.min(Math.max(wanted, MIN_REFRESH_SECONDS), MAX_REFRESH_SECONDS), signal);
      }
    } catch (error) {
      if (!signal.aborted)
        fill(root, alertBox(error.message), cursor && h("div", { class: "actions" }, pageButton("First page", [])));
    }
  }

  return showPage([], false);
}
