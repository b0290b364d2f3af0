// A list that the service gives a page at a time. The page's number stands in the address.

import { numberInAddress, setQuery } from "../common/address.js";
import { alertBox, button, fill, h } from "../common/dom.js";
import { whole } from "../common/numbers.js";
import { latestOnly } from "../common/timing.js";
import { keepFresh } from "./refreshing.js";

/**
 * Shows the list at `path` in `root`, and keeps it up to date. Without a `limit` it has one page.
 * `draw(page)` draws a page, `isBusy(page)` says whether it is about to change, and `explain(error)` words a refusal.
 */
export function pagedList(root, path, parent, { query = {}, limit, draw, isBusy, explain = (error) => error.message }) {
  const nextSignal = latestOnly(parent);

  function turnTo(number) {
    setQuery({ page: number > 1 && number }, { push: true });
    showPage(number, true);
  }

  function focusOnStart() {
    root.querySelector(".table")?.focus({ preventScroll: true });
    root.scrollIntoView();
  }

  // After Back, the user is at the link by which they left.
  const rememberLink = ({ target }) => target.matches("a") && history.replaceState({ left: target.dataset.keep }, "");
  root.addEventListener("click", rememberLink, { signal: parent });

  function focusWhereLeft() {
    if (!history.state?.left) return;
    root.querySelector(`[data-keep="${CSS.escape(history.state.left)}"]`)?.focus();
    history.replaceState(null, "");
  }

  function controls(number, { next, total }) {
    const turn = (label, to) => button(label, () => turnTo(to), { "data-keep": label });
    const place = `Page ${whole(number)}${total ? ` of ${whole(Math.ceil(total / limit))}` : ""}`;
    const parts = [number > 1 && turn("Previous page", number - 1), next && turn("Next page", number + 1)];
    return parts.some(Boolean) && h("nav", { class: "actions pages", "aria-label": "Pages" }, parts, place);
  }

  async function showPage(number, wasTurned = false) {
    let isFirstDrawing = true;
    const signal = nextSignal();
    const parameters = new URLSearchParams({ ...query, ...(limit && { limit, offset: (number - 1) * limit }) });
    function show(page) {
      if (number > 1 && !page.items.length) {
        setQuery({ page: null }); // the list has become shorter
        return showPage(1);
      }
      fill(root, draw(page), controls(number, page));
      if (isFirstDrawing) (wasTurned ? focusOnStart : focusWhereLeft)();
      isFirstDrawing = false;
    }
    try {
      await keepFresh(`${path}?${parameters}`, signal, show, isBusy);
    } catch (error) {
      if (!signal.aborted) fill(root, alertBox(explain(error)));
    }
  }

  showPage((limit && numberInAddress("page")) || 1);
}
