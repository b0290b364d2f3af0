// The verdict, and what limit states and scenarios add to the Pf that it rests on.

import { betaText, card, cards, estimateCard, estimateCell } from "../common/estimate.js";
import { h, note, panel } from "../common/dom.js";
import { fixed, number, percent, plain, probability } from "../common/numbers.js";
import { table } from "../common/table.js";
import { UNITS } from "../common/units.js";
import { verdictBadge } from "../common/verdict.js";
import { governing } from "./status.js";

/** The words that say what the governing Pf is the probability of. */
function basisWords(result, { units }) {
  const { length } = (result.annual ?? result).whole_length ?? {};
  const where = length ? `, anywhere along ${plain(length, 6)} ${UNITS[units ?? "si"].length}` : "";
  return (result.annual ? "in a year" : "under the given loads") + where;
}

const sum = (values) => values.reduce((total, value) => total + (value ?? 0), 0);

/** The limit states, the likeliest first. Only those of a series system have shares. */
function modeTable(result, { system }) {
  const { limit_states: sections, whole_length: whole } = result.annual ?? result;
  const own = (name) => whole?.limit_states?.[name] ?? sections[name];
  const names = Object.keys(sections).sort((a, b) => (own(b).pf ?? 0) - (own(a).pf ?? 0));
  const total = system !== "parallel" && sum(names.map((name) => own(name).pf));
  const rows = names.map((name) => [
    ["Limit state", name],
    [whole ? "One cross-section" : "Pf", estimateCell(sections[name])],
    ["N", whole && number(own(name).factor, 3)],
    ["Whole length", whole && estimateCell(own(name))],
    ["β", betaText(own(name))],
    ["Share", total > 0 && own(name).pf > 0 && percent(own(name).pf / total)],
  ]);
  return rows.length > 1 && table("Shares of the limit states", rows, { stacked: true });
}

/** Null unless there is a target or a length. One point's verdict is not shown unless the analysis has succeeded. */
export function assessmentPanel(result, analysisDocument, { status, asset }) {
  const complete = status === "succeeded";
  const { target, verdict } = result;
  const [estimate, whole] = [governing(result), (result.annual ?? result).whole_length];
  if (!target && !whole) return null;
  const basis = basisWords(result, analysisDocument);
  return panel(
    "Assessment",
    target && complete && h("p", {}, verdictBadge(verdict), " ", target.reason),
    target && complete && asset && note("That is by the document's target. The asset's page has the asset's verdict."),
    cards(
      estimateCard(`Pf ${basis}`, estimate, betaText(estimate) && `β ${betaText(estimate)}`),
      target && card("Target: Pf at most", probability(target.pf), `β ${fixed(target.beta)}`),
      whole && card("Length effect N", number(whole.factor, 3), "Independent cross-sections"),
    ),
    estimate && modeTable(result, analysisDocument),
  );
}

export function scenarioPanel(result, analysisDocument) {
  const { scenarios, scenario, survived } = result;
  if (!scenarios?.length) return null;
  // With a length, it was the whole length that survived.
  const anywhere = survived && (result.annual ?? result).whole_length;
  const weights = scenarios.map((one) =>
    anywhere ? one.probability * (1 - (one.survived?.failure_anywhere?.pf ?? 0)) : one.weight,
  );
  const stakes = scenarios.map((one, index) => weights[index] * (governing(one)?.pf ?? 0));
  const rows = scenarios.map((one, index) => [
    ["Scenario", one.name],
    ["Probability", plain(one.probability, 6)],
    ["Weight", plain(weights[index] / sum(weights), 4)],
    [`Pf ${basisWords(result, analysisDocument)}`, governing(one) && estimateCell(governing(one))],
    ["Share", stakes[index] > 0 && percent(stakes[index] / sum(stakes))],
  ]);
  return panel(
    "Scenarios",
    table("Scenarios", rows, { stacked: true }),
    note(`Responses, slips and design points are those of scenario ${scenario}.`),
  );
}
