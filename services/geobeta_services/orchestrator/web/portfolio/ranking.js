// The ranking of the project's assets: first those that cannot be ranked, then the others from the worst.

import { betaText, card, cards, estimateCell, estimateSentence, withoutLineBreaks } from "../common/estimate.js";
import { h, note } from "../common/dom.js";
import { counted, fixed, percent, plain, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { warningList } from "../common/warnings.js";
import { pagedList } from "../service/paged-list.js";
import {
  assetBadge,
  assetLink,
  basisWords,
  idleRuleWords,
  lengthEffectWords,
  noAssetsNote,
  rankedEstimate,
  rankedTitle,
  riskCell,
  standing,
  targetWords,
  warningsCell,
} from "./assessment.js";
import { assetFields, portfolioFrame } from "./frame.js";

const PAGE_SIZE = 50;

function rank({ rank, rank_range: range }) {
  if (rank === null) return h("span", { class: "unbroken" }, "Not ranked");
  const rangeNote =
    range && range[0] !== range[1] && h("small", { class: "unbroken" }, `may be ${range.map(whole).join("–")}`);
  return [h("b", {}, whole(rank)), " ", rangeNote];
}

const sectionNote = (annual) =>
  h("small", {}, "One cross-section alone: ", withoutLineBreaks(estimateSentence(annual)));

function row(item, page) {
  const { asset, warnings, governing_mode: likeliest } = item;
  const [{ sort, items }, estimate] = [page, rankedEstimate(item, page)];
  const about = [asset.name && asset.id, asset.reach, asset.length && `${plain(asset.length, 6)} m`, ...asset.tags];
  const asSection = !estimate && item.annual && item.verdict === "misses" && !page.mode && sectionNote(item.annual);
  return [
    ["Rank", rank(item)],
    ["Asset", [assetLink(asset), " ", h("small", {}, about.filter(Boolean).join(" · "))]],
    [rankedTitle(page), [estimateCell(estimate), asSection]],
    ["β", betaText(estimate)],
    ["Length effect", items.some((one) => one.whole_length) && lengthEffectWords(item)],
    ["Governing mode", likeliest && [likeliest, " ", h("small", {}, percent(item.governing_share))]],
    ["Target β", targetWords(item)],
    ["Shortfall", sort === "shortfall" && fixed(item.shortfall)],
    ["Yearly risk", riskCell(item, estimate)],
    [
      "Verdict",
      [assetBadge(item), " ", idleRuleWords(item) && h("small", {}, idleRuleWords(item)), warningsCell(warnings)],
    ],
  ];
}

function draw(page, query) {
  const { items, total, counts } = page;
  if (!total) return noAssetsNote(query);
  const mark = (index) => `is-${items[index].rank === null ? "unknown" : standing(items[index]).kind}`;
  const untargeted = total - counts.miss_target - counts.undecided - counts.meet_target;
  return [
    cards(
      card("Miss their target", whole(counts.miss_target)),
      card("Undecided", whole(counts.undecided), "Too uncertain, or no yearly Pf"),
      card("Meet their target", whole(counts.meet_target)),
    ),
    h(
      "p",
      { class: "note", role: "status" },
      counted(total, "asset"),
      untargeted > 0 && `, ${whole(untargeted)} without a target`,
      counts.unranked > 0 && [
        ", ",
        h("b", {}, `${whole(counts.unranked)} not ranked`),
        " and listed first, since any of those may be the worst",
      ],
      ". Ranks count in the whole project, whatever the filters. ",
      basisWords(page),
      counts.unfinished > 0 && ` Waiting for ${counted(counts.unfinished, "analysis", "analyses")}.`,
    ),
    page.warnings.length > 0 && warningList(page.warnings),
    table(
      "Assets",
      items.map((item) => row(item, page)),
      { stacked: true, mark },
    ),
  ];
}

export function showRanking(context) {
  const list = h("div", { class: "ranking" }, note("Loading…"));
  portfolioFrame(context, "Ranking", assetFields(context.signal), list, ({ query, signal, explain }) =>
    pagedList(list, "v1/portfolio", signal, {
      query,
      explain,
      limit: PAGE_SIZE,
      isBusy: ({ counts }) => counts.unfinished > 0,
      draw: (page) => draw(page, query),
    }),
  );
}
