// Keeps an analysis up to date. Events are stored, so after a reload they all come again.

import { throttled } from "../common/timing.js";
import { requestWithRetries } from "../service/api.js";
import { followEvents } from "../service/events.js";
import { isFinished } from "./status.js";

/**
 * Updates `state`, which is {analysis, progress, estimates}, until the analysis ends.
 * Calls `onChange(true)` when the analysis itself has changed, and `onChange(false)` for mere progress.
 */
export async function watchAnalysis(state, signal, onChange) {
  const { id } = state.analysis;

  function update(analysis) {
    // A slow response must not undo a later one.
    const isOlder = !isFinished(analysis) && analysis.results.length < state.analysis.results.length;
    if (isFinished(state.analysis) || isOlder) return;
    state.analysis = analysis;
    onChange(true);
  }

  // A `result` event lacks its warnings, so the whole object is read. If that fails, `done` still brings it.
  const refresh = throttled(
    1,
    signal,
    () => isFinished(state.analysis) || requestWithRetries(`v1/analyses/${id}`, signal).then(update, () => {}),
  );
  await followEvents(id, signal, (kind, data) => {
    if (kind === "done") update(data);
    if (kind === "result") refresh();
    if (kind !== "progress") return;
    state.progress = data;
    state.estimates.add(data);
    if (state.analysis.status === "queued") update({ ...state.analysis, status: "running" });
    onChange(false);
  });
}
