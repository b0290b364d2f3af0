// The service's verdict as a badge.

import { h } from "./dom.js";

export const VERDICTS = {
  misses: { kind: "bad", words: "Misses its target" },
  undecided: { kind: "warned", words: "Undecided" },
  meets: { kind: "good", words: "Meets its target" },
};

export const badge = ({ kind, words }) => h("span", { class: `badge ${kind}` }, words);

export const verdictBadge = (verdict) => badge(VERDICTS[verdict] ?? VERDICTS.undecided);
