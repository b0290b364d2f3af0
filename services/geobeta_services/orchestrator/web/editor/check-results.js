// What a check found: its verdict in a line, and each fault and warning.

import { button, fill, h, withInlineCode } from "../common/dom.js";
import { counted } from "../common/numbers.js";
import { warningList } from "../common/warnings.js";

const PENDING_DELAY_MS = 1500;

export function checkResults(goTo) {
  const verdict = h("p", { id: "verdict", class: "verdict", role: "status" });
  const element = h("div", { class: "panel findings" });

  const item = ({ path, message, line }, index) =>
    h(
      "li",
      {},
      line ? button(`Line ${line}`, () => goTo(line), { class: "link", "data-keep": `fault ${index}` }) : null,
      h("span", {}, path && [h("code", {}, path), ": "], withInlineCode(message)),
    );

  let pendingTimer = null;

  function setVerdict(state, words) {
    clearTimeout(pendingTimer);
    verdict.dataset.state = state;
    if (verdict.textContent !== words) fill(verdict, words);
  }

  return {
    verdict,
    element,
    /** Keeps the old verdict for a moment, so that a screen reader does not speak at each keystroke. */
    pending() {
      setVerdict("pending", verdict.textContent);
      pendingTimer = setTimeout(() => setVerdict("pending", "Checking…"), PENDING_DELAY_MS);
    },
    clear() {
      setVerdict("pending", "Checking…");
      fill(element);
    },
    show(result) {
      const { faults = [], warnings = [] } = result ?? {};
      const place = faults[0]?.line ? `${faults.length > 1 ? ", the first" : ""} on line ${faults[0].line}` : "";
      if (!result) setVerdict("empty", "Nothing to check yet");
      else if (faults.length) setVerdict("bad", counted(faults.length, "error") + place);
      else if (warnings.length) setVerdict("warned", `Ready to run, with ${counted(warnings.length, "warning")}`);
      else setVerdict("good", "Ready to run");
      const list = faults.length > 0 && h("ul", { class: "faults", "aria-label": "Errors" }, faults.map(item));
      const title = h("h2", {}, faults.length ? "Errors" : "Warnings");
      fill(element, faults.length + warnings.length > 0 && [title, list, warningList(warnings)]);
    },
  };
}
