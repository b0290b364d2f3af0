"""What the service answers about many assets: rankings, reaches and bulk submissions."""

# ruff: noqa: RUF012 (pydantic copies mutable defaults)

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, TypedDict

from geobeta._assets import StoredAsset
from geobeta._results import Annual, Chance, Notice, Status, Verdict, WholeLength, _Answer

Sort = Literal["pf", "risk", "shortfall"]


class Terms(TypedDict, total=False):
    """The keywords that set how assets are judged."""

    independent_length: float | None
    """b of the length effect, in metres, for assets whose analysis has not computed its own.

    Without it, those are judged by their cross-section.
    """
    sensitive_fraction: float | None
    """a of the length effect: the share of a length that is sensitive to the failure."""
    max_age: float | None
    """The days after which an analysis is stale. By default 365."""


class Selection(Terms, total=False):
    """The keywords that choose the assets of a ranking and their order, beside those of `Terms`."""

    sort: Sort
    """`pf`, the default; `risk`, Pf times the consequence; or `shortfall`, the target's β less the asset's."""
    mode: str | None
    """The name of a limit state, to rank by it alone. The verdicts stay those of all limit states together."""
    tag: str | Sequence[str] | None
    """Only assets with all these tags."""
    reach: str | None
    """Only assets of this reach."""
    search: str | None
    """Only assets with these words in their id, name, reach or tags."""
    below_target: bool | None
    """True for assets with a target that are not shown to meet it, and False for those that are."""
    ranked: bool | None
    """True for assets with a rank, and False for those without."""


class LengthRule(_Answer):
    """The values with which N = 1 + a L / b was found: the asset's own, or else those of the ranking."""

    independent_length: float
    """b, in metres."""
    sensitive_fraction: float
    """a."""


class Assessment(_Answer):
    """One asset's entry in a ranking: its yearly Pf, its risk, and whether it meets its target."""

    rank: int | None = None
    """Its rank in the whole project, whatever the filters; 1 is the worst. None if its figure is not known."""
    rank_range: tuple[int, int] | None = None
    """The first and last rank that the intervals allow. An asset without one counts with its estimate alone."""
    asset: StoredAsset
    """The asset itself."""
    analysis: str | None = None
    """The id of its latest analysis."""
    status: Status | Literal["unanalysed", "refused"]
    """The status of that analysis, or `refused` if a bulk submission has refused the asset's row since."""
    based_on: str | None = None
    """The id of the analysis that the figures come from: an earlier one while the latest has not finished."""
    analysed_at: datetime | None = None
    """When the analysis `based_on` was submitted."""
    annual: Annual | None = None
    """The yearly probability that the cross-section fails. Its design points and importance are left out."""
    whole_length: WholeLength | None = None
    """The same for the whole length, if a length effect is known. Rank, risk and target then use this."""
    length_effect: Literal["computed", "extended", "rule"] | None = None
    """Where `whole_length` comes from. None if only the cross-section is assessed.

    `computed` is the analysis's own, `extended` the same for an asset that is longer, and `rule` is N = 1 + a L / b.
    """
    length_rule: LengthRule | None = None
    """With the length effect `rule`, its a and b."""
    governing_mode: str | None = None
    """The limit state with the highest Pf, over the whole length if that is known. None for a parallel system."""
    governing_share: float | None = None
    """Its Pf as a share of the sum over all limit states."""
    mode: Chance | None = None
    """In a ranking by `mode`, the yearly Pf of that limit state. Rank, risk and shortfall then use this."""
    risk: float | None = None
    """The yearly Pf times the consequence. If no failure was seen, the upper bound of Pf is used."""
    risk_interval: tuple[float, float] | None = None
    """The 95% interval of the risk."""
    target_beta: float | None = None
    """The β that it is judged against: the asset's `target_beta`, or else the `target` of its analysis."""
    target_from: Literal["asset", "analysis"] | None = None
    """Which of those it is."""
    shortfall: float | None = None
    """The target's β less the asset's; above 0, the target is missed."""
    verdict: Verdict | None = None
    """`meets`, `misses` or `undecided`, by the rule of `meets_target`. None without a target."""
    meets_target: bool | None = None
    """True if the whole interval meets the target and no warning is serious. False if the estimate misses it.

    None in all other cases, and without a target.
    """
    warnings: list[Notice] = []
    """The warnings of its analysis, and the reasons to doubt its rank."""

    @property
    def estimate(self) -> Chance | None:
        """The yearly Pf that it is ranked by: that of the `mode`, of the whole length, or of the cross-section."""
        if any(warning.code == "no_mode" for warning in self.warnings):
            return None
        return self.mode or self.whole_length or self.annual


class Counts(_Answer):
    """How many assets pass the filters, on all pages together."""

    ranked: int
    """Those that have a rank."""
    unranked: int
    """Those whose figure to rank by is not known."""
    meet_target: int
    """Those that are shown to meet their target."""
    miss_target: int
    """Those that miss their target."""
    undecided: int
    """Those that have a target, and are not shown to meet or to miss it."""
    with_warnings: int
    """Those that have a warning."""
    unfinished: int
    """Those whose latest analysis is queued or running."""


class Portfolio(_Answer):
    """A ranking of assets, the worst first.

    Assets that cannot be ranked come before all others, since any of them may be the worst.
    """

    items: list[Assessment]
    """The assets of this page, in order."""
    next: str | None = None
    """The `cursor` of the next page; None on the last."""
    total: int
    """How many assets pass the filters."""
    counts: Counts
    """How many of those are ranked, meet their target, and so on."""
    sort: Sort
    """The figure by which they are ranked."""
    basis: Literal["cross_section", "whole_length"]
    """`whole_length` if every ranked asset counts with its whole length. Each one's `length_effect` says how."""
    mode: str | None = None
    """The limit state by which they are ranked. None for all together."""
    warnings: list[Notice] = []
    """The warnings about the ranking as a whole."""


class Reach(_Answer):
    """A line of assets, which fails if any of them does."""

    name: str
    """The `reach` that its assets name."""
    assets: int
    """The number of its assets."""
    length: float
    """The total length of those assets that have one, or whose analysis has, in metres."""
    missing: list[str] = []
    """The ids of its assets whose Pf over their whole length is not known."""
    annual: Chance | None = None
    """The yearly probability of a failure anywhere, if all parts are independent: an upper estimate.

    None if any asset is `missing`.
    """
    known_part: Chance | None = None
    """The same for the assets that are not missing."""
    at_least: Chance | None = None
    """The probability if all parts are fully dependent, which is that of the weakest cross-section."""
    weakest: str | None = None
    """The id of the asset that adds most to the probability."""
    risk: float | None = None
    """The sum of its assets' risks. None if any is not known."""
    risk_interval: tuple[float, float] | None = None
    """The sums of the ends of their intervals."""
    warnings: list[Notice] = []
    """Each warning of its assets with their count, and those of the reach itself."""


class Row(_Answer):
    """What became of one row of a bulk submission."""

    line: int
    """Its line in the file, or its row in the sheet."""
    asset: str | None = None
    """The id of its asset."""
    outcome: Literal["queued", "unchanged", "refused", "valid"]
    """`unchanged`: the asset's latest analysis has this very document. `valid`: it would be queued, in a dry run."""
    analysis: str | None = None
    """The id of its analysis."""
    error: str | None = None
    """Why it was refused: the line, the column and the cause."""


class Batch(_Answer):
    """What became of a bulk submission."""

    queued: int
    """The number of rows for which an analysis was started."""
    unchanged: int
    """The number of rows whose asset's latest analysis already has this document."""
    refused: int
    """The number of rows that were refused."""
    rows: list[Row]
    """The outcome of each row."""
    warnings: list[Notice] = []
    """The warnings about the table as a whole."""


class BatchProgress(_Answer):
    """How far a bulk submission has come."""

    id: str
    """The id of the submission."""
    status: Literal["waiting", "checking", "queueing", "succeeded", "failed", "cancelled"]
    """All rows are checked before any is queued. `succeeded` says nothing of single rows, or of their analyses."""
    rows: int | None = None
    """The number of rows. None until the table has been read."""
    checked: int = 0
    """The number of rows that have been checked."""
    stored: int = 0
    """The number of rows whose asset has been stored, and whose analysis has been queued if it needs one."""
    result: Batch | None = None
    """What became of each row, once it has succeeded."""
    problem: dict[str, Any] | None = None
    """Why it failed or was cancelled, as a problem document with a `status` and a `detail`."""
