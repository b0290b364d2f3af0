// Warnings, always in view, the serious ones first. Only the first few of a kind are unfolded.

import { h, prose } from "./dom.js";
import { whole } from "./numbers.js";

const UNFOLDED = 2;

const item = ({ message, code }) => h("li", {}, prose(message), " ", h("small", {}, `[${code}]`));

const isSerious = ({ severity }) => severity !== "info";

function list(warnings, attributes) {
  const kinds = new Map(warnings.map(({ code }) => [code, []]));
  for (const warning of warnings) kinds.get(warning.code).push(warning);
  const items = [...kinds.values()].map((kind) => {
    if (kind.length <= UNFOLDED + 1) return kind.map(item);
    const rest = kind.slice(UNFOLDED);
    const summary = h("summary", {}, `${whole(rest.length)} more of this kind`);
    return [kind.slice(0, UNFOLDED).map(item), h("li", {}, h("details", {}, summary, h("ul", {}, rest.map(item))))];
  });
  return h("ul", attributes, items);
}

export function warningList(warnings) {
  if (!warnings?.length) return null;
  const [serious, others] = [warnings.filter(isSerious), warnings.filter((warning) => !isSerious(warning))];
  return [
    serious.length > 0 && list(serious, { class: "warnings", "aria-label": "Warnings" }),
    others.length > 0 && [
      h("p", { class: "note" }, "For information:"),
      list(others, { class: "warnings info", "aria-label": "For information" }),
    ],
  ];
}

/** The class of a badge that counts them. */
export const badgeOf = (warnings) => (warnings.some(isSerious) ? "badge warned" : "badge");
