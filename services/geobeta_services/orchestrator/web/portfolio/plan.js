// The assets on a plan, coloured by their verdict or their yearly Pf.

import { addressQuery, setQuery, withQuery } from "../common/address.js";
import { alertBox, button, definitionList, fill, h, note } from "../common/dom.js";
import { betaText, estimateCell, isBound } from "../common/estimate.js";
import { selectField } from "../common/forms.js";
import { counted, whole } from "../common/numbers.js";
import { VERDICTS } from "../common/verdict.js";
import { warningList } from "../common/warnings.js";
import { planFigure } from "../figures/plan.js";
import { keepFresh } from "../service/refreshing.js";
import { assetBadge, assetLink, basisWords, noAssetsNote, rankedEstimate, rankedTitle } from "./assessment.js";
import { assetFields, portfolioFrame } from "./frame.js";
import { positionsOf } from "./location-text.js";

const MAX_ASSETS = 50_000; // of a project
const NAMED_ASSETS = 5;
const DECADES = ["1e-2", "1e-3", "1e-4", "1e-5", "1e-6"];

const decadeWords = (index) => {
  if (index === 0) return `${DECADES[0]} or more`;
  return index < DECADES.length ? `${DECADES[index]} to ${DECADES[index - 1]}` : `Below ${DECADES.at(-1)}`;
};

/** Each has the words of its `kinds`, the most urgent first, and gives the kind of an asset. */
const COLOURINGS = {
  verdict: {
    kinds: {
      misses: VERDICTS.misses.words,
      unknown: "No yearly Pf",
      undecided: VERDICTS.undecided.words,
      untargeted: "No target",
      meets: VERDICTS.meets.words,
    },
    kindOf: ({ annual, verdict }) => (annual ? (verdict ?? "untargeted") : "unknown"),
  },
  pf: {
    kinds: {
      unknown: "Not known",
      ...Object.fromEntries([...DECADES, null].map((_, index) => [`decade-${index}`, decadeWords(index)])),
    },
    kindOf(item, page) {
      const estimate = rankedEstimate(item, page);
      const pf = estimate && (isBound(estimate) ? estimate.interval[1] : estimate.pf);
      return pf ? `decade-${DECADES.filter((decade) => pf < Number(decade)).length}` : "unknown";
    },
  },
};

function chosenAsset(item, page) {
  const estimate = rankedEstimate(item, page);
  return definitionList([
    ["Asset", assetLink(item.asset)],
    ["Rank", item.rank === null ? "Not ranked" : whole(item.rank)],
    [rankedTitle(page), estimateCell(estimate)],
    ["β", betaText(estimate)],
    ["Governing mode", item.governing_mode],
    ["Verdict", assetBadge(item)],
  ]);
}

/** What is not drawn must not be taken for safe. */
function unplacedNote(items) {
  const unplaced = items.filter((item) => !item.asset.location);
  const missing = unplaced.filter((item) => item.verdict === "misses").length;
  if (!unplaced.length) return null;
  const named = unplaced.slice(0, NAMED_ASSETS).map(({ asset }, index) => [index > 0 && ", ", assetLink(asset)]);
  return h(
    "p",
    { class: "warnings" },
    `Not drawn, for lack of a location: ${counted(unplaced.length, "asset")}. `,
    missing > 0 && `Of those, the target is missed by ${whole(missing)}. `,
    [unplaced.length > NAMED_ASSETS ? "The first by rank: " : "See ", named, "."],
  );
}

export function showPlan(context) {
  let [page, placed, chosenId] = [null, [], addressQuery().get("asset")];
  const figure = planFigure((id) => choose(id));
  const [remarks, chosen] = [h("div", {}, note("Loading…")), h("div", { class: "chosen-asset", role: "status" })];
  const colour = selectField("Colour by", "colour", { verdict: "Verdict", pf: "Yearly Pf" });
  const select = colour.querySelector("select");
  select.value = addressQuery().get("colour") === "pf" ? "pf" : "verdict";
  select.addEventListener("change", () => {
    setQuery({ colour: select.value });
    drawFigure();
  });
  const steps = h(
    "div",
    { class: "actions" },
    button("Previous asset", () => step(-1)),
    button("Next asset", () => step(1)),
  );
  const body = h(
    "div",
    { class: "plan-view", hidden: true },
    h("div", {}, h("div", { class: "toolbar" }, colour, figure.controls), figure.element),
    h("div", {}, steps, chosen),
  );

  function choose(id) {
    chosenId = id;
    setQuery({ asset: id });
    const item = placed.find(({ asset }) => asset.id === id);
    figure.mark(item?.asset.id ?? null);
    fill(chosen, item ? chosenAsset(item, page) : note("Choose an asset on the plan, or go through them by rank."));
  }

  function step(direction) {
    const index = placed.findIndex(({ asset }) => asset.id === chosenId);
    const { id } = placed.at(index < 0 ? Math.min(direction, 0) : (index + direction) % placed.length).asset;
    choose(id);
    figure.reveal(id);
  }

  function drawFigure() {
    const { kinds, kindOf } = COLOURINGS[select.value];
    const marks = placed.map((item) => ({
      ...item.asset,
      positions: positionsOf(item.asset.location),
      kind: kindOf(item, page),
    }));
    figure.show(marks, kinds);
    choose(chosenId);
  }

  function draw(next, query) {
    [page, placed] = [next, next.items.filter((item) => item.asset.location)];
    body.hidden = !placed.length;
    const about = [note(basisWords(page)), warningList(page.warnings), unplacedNote(page.items)];
    fill(remarks, page.total ? about : noAssetsNote(query));
    drawFigure();
  }

  portfolioFrame(context, "Plan", assetFields(context.signal), [remarks, body], async ({ query, signal, explain }) => {
    const path = withQuery("v1/portfolio", { ...query, limit: MAX_ASSETS, offset: 0 });
    figure.showAll();
    try {
      await keepFresh(
        path,
        signal,
        (next) => draw(next, query),
        ({ counts }) => counts.unfinished > 0,
      );
    } catch (error) {
      if (signal.aborted) return;
      body.hidden = true;
      fill(remarks, alertBox(explain(error)));
    }
  });
}
