// Lists of warnings, the serious ones first. Where many share a code, all but the first few are folded away.

import { h, withInlineCode } from "./dom.js";
import { whole } from "./numbers.js";

const SHOWN_PER_CODE = 2;

const item = ({ message, code }) => h("li", {}, withInlineCode(message), " ", h("small", {}, `[${code}]`));

export const isSerious = ({ severity }) => severity !== "info";

function list(warnings, attributes) {
  const byCode = new Map(warnings.map(({ code }) => [code, []]));
  for (const warning of warnings) byCode.get(warning.code).push(warning);
  const items = [...byCode.values()].map((sameCode) => {
    if (sameCode.length <= SHOWN_PER_CODE + 1) return sameCode.map(item);
    const rest = sameCode.slice(SHOWN_PER_CODE);
    const summary = h("summary", {}, `${whole(rest.length)} more of this kind`);
    return [
      sameCode.slice(0, SHOWN_PER_CODE).map(item),
      h("li", {}, h("details", {}, summary, h("ul", {}, rest.map(item)))),
    ];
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

/** The class of a badge that counts these warnings. */
export const badgeClass = (warnings) => (warnings.some(isSerious) ? "badge warned" : "badge");
