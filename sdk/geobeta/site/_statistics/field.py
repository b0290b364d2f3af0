"""Fit a random field to one property's readings."""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from geobeta.site._statistics.correlation_models import CorrelationModel, correlation
from geobeta.site._statistics.horizontal import HorizontalFit, fit_horizontal_scale
from geobeta.site._statistics.likelihood import NOISE_SHARES, SHIFT_VARIANCES, LikelihoodTerms, likelihood_terms
from geobeta.site._statistics.means import MeanModel, lognormal_mean, normal_mean
from geobeta.site._statistics.posterior import Draws, Posterior, VarianceInflation, posterior
from geobeta.site._statistics.series import Series
from geobeta.site._types import Floats

_LEAST_READINGS = 4
_LEAST_FOR_TREND = 6
_SCALE_STEPS = 20
_NORMAL_ODDS = 20  # a positive property is lognormal, unless the normal is this many times as likely
_NEGLIGIBLE = 9  # a scale whose log-likelihood is this far below the best is left off the fine grid


@dataclass(frozen=True, eq=False)
class VerticalFit:
    """The posterior under one correlation model, and whether the data leave its scale unbounded at either end."""

    posterior: Posterior
    open_below: bool
    open_above: bool

    @cached_property
    def draws(self) -> Draws:
        return self.posterior.draws()


def can_fit(series: Series, metre: float) -> bool:
    """Whether there are enough readings, and they scatter about a straight line."""
    used = series.take(series.thinned(metre))
    if len(used.row) < _LEAST_READINGS:
        return False
    terms = np.c_[np.ones(len(used.row)), used.down - used.down.mean()]
    scatter = used.values - terms @ np.linalg.lstsq(terms, used.values)[0]
    return bool(scatter.std() > 1e-9 * np.abs(used.values).max())


class FittedField:
    """Chooses a distribution and a trend for one property's readings, and holds the posterior of their field.

    `points` are the soundings' positions on plan, if they are known. `metre` is 1 m in the document's unit.
    """

    def __init__(
        self,
        series: Series,
        points: Floats | None,
        model: CorrelationModel,
        metre: float,
        distribution: str,
        trend: str,
    ) -> None:
        self.series, self.model, self.metre = series, model, metre
        self.ends = float(series.down.min()), float(series.down.max())
        self.used = used = series.take(series.thinned(metre))
        self.longest = max(used.longest, metre)
        shortest = float(np.quantile(used.gaps, 0.1)) if used.gaps.size else metre
        self._scales = np.geomspace(min(shortest / 4, 0.2 * metre), 4 * self.longest, _SCALE_STEPS)
        self._means = self._candidates()
        # All candidates share one factorisation. Each has two columns after that of ones, of which its score is last.
        columns = np.column_stack(
            [np.ones(len(used.row)), *(self._columns(mean, used)[:, -2:] for mean in self._means)]
        )
        self._coarse = likelihood_terms(used, columns, model, self._scales)

        # Soundings that stand close together count for less. A first fit without that allowance finds how much.
        self.inflation = VarianceInflation()
        self.horizontal: HorizontalFit | None = None
        if points is not None:
            mean = self._choose_distribution(distribution, self.can_slope)
            draws = self._on_coarse_grid(mean).draws(1000)
            self.horizontal = fit_horizontal_scale(series, self._columns(mean, series), points, model, draws, metre)
            self.inflation = self.horizontal.inflation

        # Fit with a trend first, and again without one if it is not wanted or not significant.
        self.mean = self._choose_distribution(distribution, self.can_slope)
        self.vertical = self._refined(self.mean, self._on_coarse_grid(self.mean), model)
        self.sloped = (self.mean, self.vertical) if self.can_slope else None
        self.slope_is_clear = self.can_slope and self._slope_is_significant()
        if self.can_slope and (trend == "none" or (trend == "auto" and not self.slope_is_clear)):
            self.mean = self._choose_distribution(distribution, False)
            self.vertical = self._refined(self.mean, self._on_coarse_grid(self.mean), model)

    @property
    def can_slope(self) -> bool:
        return len(self.used.row) >= _LEAST_FOR_TREND and len(np.unique(self.used.down)) >= 3

    def with_model(self, model: CorrelationModel) -> VerticalFit:
        """The posterior under any correlation model."""
        if model is self.model:
            return self.vertical
        return self._refined(self.mean, self._on_grid(self.mean, model, self._scales), model)

    def gradients(self, mean: MeanModel, draws: Draws) -> Floats:
        """The change of the mean per unit of depth, for each draw from the posterior."""
        top, bottom = (
            mean.value(end, draws.intercept, draws.gradient, draws.variance * (1 + draws.shift)) for end in self.ends
        )
        return (bottom - top) / (self.ends[1] - self.ends[0])

    def log_likelihoods(self, sloped: bool) -> dict[MeanModel, float]:
        """The maximum log-likelihood of each distribution, with or without a trend."""
        fits = {mean: self._on_coarse_grid(mean) for mean in self._means if mean.sloped == sloped}
        return {
            mean: fit.log_likelihood + fit.power * mean.log_jacobian(self.used.values) for mean, fit in fits.items()
        }

    def residuals(self, mean: MeanModel) -> Floats:
        """The residuals of all readings, as scores about the fitted mean."""
        fitted = self.vertical.posterior if mean is self.mean else self._on_coarse_grid(mean)
        columns = self._columns(mean, self.series)
        return columns[:, -1] - columns[:, :-1] @ np.tensordot(fitted.weights, fitted.coefficients, 3)

    def kolmogorov_distance(self, mean: MeanModel) -> float:
        """The distance between the residuals and the normal distribution of their own mean and spread."""
        residuals = np.sort(self.residuals(mean))
        shares = np.linspace(0, 1, 401)[1:-1]
        edges = residuals.mean() + residuals.std(ddof=1) * np.array([NormalDist().inv_cdf(p) for p in shares])
        return float(np.abs(np.searchsorted(residuals, edges) / len(residuals) - shares).max())

    def expected_correlation(self, lags: Floats) -> Floats:
        """The posterior mean of the correlation between two different readings of one sounding."""
        fitted = self.vertical.posterior
        by_scale = (fitted.weights * (1 - NOISE_SHARES)[:, None] / (1 + SHIFT_VARIANCES)).sum(axis=(1, 2))
        shared = (fitted.weights * SHIFT_VARIANCES / (1 + SHIFT_VARIANCES)).sum()
        table = np.r_[0, np.geomspace(fitted.scales[0] / 10, max(self.longest, fitted.scales[0]), 80)]
        return np.interp(lags, table, shared + by_scale @ correlation(self.model, table / fitted.scales[:, None]))

    def _candidates(self) -> list[MeanModel]:
        down, values = self.used.down, self.used.values
        slopes = (False, True) if self.can_slope else (False,)
        means = [normal_mean(down, values, sloped) for sloped in slopes]
        if self.series.values.min() > 0:
            means += [lognormal_mean(down, values, sloped, self.ends) for sloped in slopes]
        return means

    @staticmethod
    def _columns(mean: MeanModel, series: Series) -> Floats:
        """The mean's terms, then the score."""
        regressors = [mean.regressor(series.down)] if mean.sloped else []
        return np.column_stack([np.ones(len(series.row)), *regressors, mean.score(series.down, series.values)])

    def _posterior(self, found: LikelihoodTerms, terms: list[int], score: int) -> Posterior:
        return posterior(found, terms, score, len(self.used.row), self.longest, self.inflation)

    def _on_coarse_grid(self, mean: MeanModel) -> Posterior:
        score = 2 + 2 * self._means.index(mean)
        return self._posterior(self._coarse, [0, score - 1] if mean.sloped else [0], score)

    def _on_grid(self, mean: MeanModel, model: CorrelationModel, scales: Floats) -> Posterior:
        terms = [0, 1] if mean.sloped else [0]
        return self._posterior(
            likelihood_terms(self.used, self._columns(mean, self.used), model, scales), terms, len(terms)
        )

    def _refined(self, mean: MeanModel, coarse: Posterior, model: CorrelationModel) -> VerticalFit:
        """Repeat the fit on a finer grid of θ, if the data narrow that down to a few steps of the coarse one."""
        likely = np.flatnonzero(coarse.by_scale > coarse.by_scale.max() - _NEGLIGIBLE)
        first, last = max(likely[0] - 1, 0), min(likely[-1] + 1, _SCALE_STEPS - 1)
        fine = coarse
        if last - first < _SCALE_STEPS // 2:
            fine = self._on_grid(mean, model, np.geomspace(self._scales[first], self._scales[last], _SCALE_STEPS))
        open_below = first == 0 and fine.allows(0)
        open_above = last == _SCALE_STEPS - 1 and fine.allows(-1)
        return VerticalFit(fine, open_below, open_above)

    def _choose_distribution(self, wanted: str, sloped: bool) -> MeanModel:
        logs = self.log_likelihoods(sloped)
        if wanted != "auto":
            return next(mean for mean in logs if mean.distribution == wanted)
        return max(logs, key=lambda mean: logs[mean] + np.log(_NORMAL_ODDS) * (mean.distribution == "lognormal"))

    def _slope_is_significant(self) -> bool:
        low, high = np.quantile(self.gradients(self.mean, self.vertical.draws), [0.025, 0.975])
        return bool(low > 0 or high < 0)
