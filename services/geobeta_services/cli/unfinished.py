"""The running estimates that `geobeta run` prints when it is interrupted."""

import geobeta
from geobeta_services.cli.table import Row, chance_cells, paragraph, table

_MAX_STEPS = 8  # the latest ones; a design search has dozens
_CAUTION = (
    "These are not results. Each is the Pf of one cross-section in that step alone, and may still change. Only a "
    "fragility step's is yearly. Its interval covers sampling only: the mesh's error and the warnings come at the end."
)


class RunningEstimates:
    """Remembers the latest estimate of each step of the point that is being computed.

    Steps estimate different things, such as one scenario or one trial of a design, so each keeps its name.
    """

    def __init__(self) -> None:
        self._latest: geobeta.Progress | None = None
        self._by_step: dict[str, geobeta.Progress] = {}

    def note(self, update: geobeta.Progress) -> None:
        if self._latest and self._latest.point != update.point:
            self._by_step = {}
        self._latest = update
        if update.pf is not None:
            self._by_step[update.stage] = update

    def lines(self, outcome: geobeta.AnalysisResult) -> list[str]:
        """What is known of the point at which an analysis was cancelled. There are no lines if it has a result."""
        latest = self._latest
        if outcome.status != "cancelled" or latest is None or latest.point < len(outcome.results):
            return []
        point = f"point {latest.point + 1} of {latest.points}, " if latest.points > 1 else ""
        heading = paragraph(f'UNFINISHED: interrupted at {point}the step "{latest.stage}".', "")
        if not self._by_step:
            return [*heading, "  There is no estimate of Pf yet."]
        rows = [_row(update) for update in list(self._by_step.values())[-_MAX_STEPS:]]
        return [*heading, *table(rows), *paragraph(_CAUTION, "  ")]


def _row(update: geobeta.Progress) -> Row:
    return [("Running estimate", update.stage), *chance_cells(update), ("Evaluations", f"{update.evaluations:,}")]
