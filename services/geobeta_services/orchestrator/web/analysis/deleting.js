// Deletes an analysis, once the user knows what that does to its asset.

import { assessmentPath } from "../portfolio/addresses.js";
import { findOrNull, remove } from "../service/api.js";
import { nameOf } from "./status.js";

/** Whether an asset's place in the ranking follows from this analysis. */
export async function decidesItsAsset({ id, asset }, signal) {
  const item = asset && (await findOrNull(assessmentPath(asset), signal));
  return Boolean(item) && [item.analysis, item.based_on].includes(id);
}

/** False if the user thinks better of it. */
export async function deleteAnalysis(analysis, signal) {
  const effect = (await decidesItsAsset(analysis, signal))
    ? ` The asset “${analysis.asset}” then goes by its analysis before this one, if it has one.`
    : "";
  if (!confirm(`Delete “${nameOf(analysis)}” and its results for good?${effect}`)) return false;
  await remove(`v1/analyses/${analysis.id}`, signal);
  return true;
}
