// The ranking of the project's assets: first those that cannot be ranked, then the others from the worst.

import { betaText, card, cards, estimateCell } from "../common/estimate.js";
import { fill, h, note } from "../common/dom.js";
import { heading } from "../common/heading.js";
import { counted, fixed, percent, plain, whole } from "../common/numbers.js";
import { table } from "../common/table.js";
import { latestOnly } from "../common/timing.js";
import { warningList } from "../common/warnings.js";
import { downloadButton } from "../service/actions.js";
import { pagedList } from "../service/paged-list.js";
import { filterForm, lengthFields, rankingFields, lengthEffectQuery } from "./filters.js";
import {
  assetAddress,
  lengthEffectWords,
  riskCell,
  targetWords,
  verdict,
  verdictBadge,
  warningsCell,
} from "./assessment.js";

function rank({ rank, rank_range: range }) {
  if (rank === null) return h("span", { class: "unbroken" }, "Not ranked");
  const rangeNote =
    range && range[0] !== range[1] && h("small", { class: "unbroken" }, `may be ${range.map(whole).join("–")}`);
  return [h("b", {}, whole(rank)), " ", rangeNote];
}

function row(item, { basis, sort, mode, items }, lengthEffect) {
  const { asset, warnings, governing_mode: likeliest } = item;
  const together = item.whole_length ?? (basis === "whole_length" ? null : item.annual);
  const estimate = mode ? item.mode : together;
  const title = `Yearly Pf${mode ? ` of ${mode}` : ""}${basis === "whole_length" ? ", whole length" : ""}`;
  const about = [asset.name && asset.id, asset.reach, asset.length && `${plain(asset.length, 6)} m`, ...asset.tags];
  const link = h(
    "a",
    { href: assetAddress(asset.id, lengthEffect), "data-keep": `asset ${asset.id}` },
    asset.name ?? asset.id,
  );
  return [
    ["Rank", rank(item)],
    ["Asset", [link, " ", h("small", {}, about.filter(Boolean).join(" · "))]],
    [title, estimateCell(estimate)],
    ["β", betaText(estimate)],
    ["Length effect", items.some((one) => one.whole_length) && lengthEffectWords(item)],
    ["Governing mode", likeliest && [likeliest, " ", h("small", {}, percent(item.governing_share))]],
    ["Target β", targetWords(item)],
    ["Shortfall", sort === "shortfall" && fixed(item.shortfall)],
    ["Yearly risk", riskCell(item, estimate)],
    ["Verdict", [verdictBadge(item), " ", warningsCell(warnings)]],
  ];
}

function draw(page, query) {
  const { items, total, counts } = page;
  if (!total && Object.keys(query).length) return note("No asset passes these filters.");
  if (!total) return note("This project has no assets yet. Add one, or submit a table of many.");
  const mark = (index) => `is-${items[index].rank === null ? "unknown" : verdict(items[index])[0]}`;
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
      counts.unranked > 0 && [
        ", ",
        h("b", {}, `${whole(counts.unranked)} not ranked`),
        " and listed first, since any of those may be the worst",
      ],
      ". Ranks count in the whole project, whatever the filters. ",
      page.basis === "whole_length"
        ? "Each asset is judged over its whole length."
        : "Without a computed length effect, each is judged by its cross-section; " +
          "give an independent length to judge all of it.",
      page.mode && " Verdicts are those of all limit states together.",
      counts.unfinished > 0 && ` Waiting for ${counted(counts.unfinished, "analysis", "analyses")}.`,
    ),
    page.warnings.length > 0 && warningList(page.warnings),
    table(
      "Assets",
      items.map((item) => row(item, page, lengthEffectQuery(query))),
      { stacked: true, mark },
    ),
  ];
}

export function showRanking({ root, signal, query }) {
  const [list, faults, nextSignal] = [h("div", { class: "ranking" }, note("Loading…")), h("div"), latestOnly(signal)];
  const reaches = h("a", { class: "button" }, "Reaches");
  let filters = {};
  const form = filterForm([rankingFields(), lengthFields()], query, signal, (given) => {
    filters = given;
    reaches.href = `#/portfolio/reaches?${lengthEffectQuery(given)}`;
    const changing = ({ counts }) => counts.unfinished > 0;
    pagedList(list, "v1/portfolio", nextSignal(), {
      query: given,
      limit: 50,
      changing,
      draw: (page) => draw(page, given),
    });
  });
  // On a phone the form would push the ranking off the screen.
  const open = Boolean(query) || !matchMedia("(max-width: 600px)").matches;
  const filterSection = h("details", { class: "fold", open }, h("summary", {}, "Filters and length effect"), form);
  const exportButton = (label, name) =>
    downloadButton(label, () => `v1/${name}?${new URLSearchParams(filters)}`, name, { signal, faults });
  const add = h("a", { class: "button", href: "#/portfolio/new" }, "Add an asset");
  const actions = h(
    "div",
    { class: "actions" },
    add,
    h("a", { class: "button", href: "#/portfolio/upload" }, "Submit a table"),
    reaches,
    exportButton("CSV", "portfolio.csv"),
    exportButton("GeoJSON", "portfolio.geojson"),
  );
  fill(
    root,
    h("div", { class: "title" }, heading("Portfolio"), actions),
    faults,
    h("div", { class: "panel" }, filterSection, list),
  );
}
