"""Strengths from a cone's resistance. No factor has a default: each is the user's, and is printed with the result."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from geobeta._document.water import WATER_WEIGHT
from geobeta._errors import InputError
from geobeta.site import _units as units
from geobeta.site._readings import Readings
from geobeta.site._results import Transformation
from geobeta.site._types import Floats

_ATMOSPHERE = 100.0  # kPa


def with_cone_strengths(
    readings: Readings,
    *,
    unit_weight: float | None,
    nkt: float | None = None,
    nkt_cov: float | None = None,
    friction_std: float | None = None,
    water_depth: float | None = None,
    area_ratio: float | None = None,
) -> Readings:
    """Derive strengths from CPT readings: `undrained_strength` with `nkt`, and `friction_angle` with `friction_std`.

    su = (qt − σv) / Nkt, whose error has the COV `nkt_cov`.

    φ = 17.6 + 11 log10(qt / √(σv′ pa)), after Kulhawy and Mayne, whose error has the std `friction_std`. It needs
    `water_depth`, the depth of the water table.

    `unit_weight` is the mean of the ground above the readings. `area_ratio` corrects qc for u2 where there is no qt,
    and is by default the one that the file states. A measured strength is renamed `measured_…`.
    """
    if nkt is None and friction_std is None:
        raise InputError("--nkt", "is needed for a strength from cone readings, or else --friction-std")
    weight_unit = units.size("weight", readings.units)
    weight = _required("--unit-weight", unit_weight, 5 / weight_unit, 40 / weight_unit, "for the weight of the ground")
    if np.isnan(readings.depth).any():
        raise InputError("--ground-level", "is needed: the weight of the ground follows from depths, not elevations")
    readings, resistance, source = _corrected_resistance(readings, area_ratio)
    stress = weight * readings.depth
    if nkt is not None:
        factor = _required("--nkt", nkt, 4, 50, "")
        cov = _required("--nkt-cov", nkt_cov, 0.001, 1, "with --nkt, as a fraction: that error does not average out")
        formula = f"({source} - {weight:g} * depth) / {factor:g}"
        readings = _with_property(
            readings,
            "undrained_strength",
            (resistance - stress) / factor,
            units.label("stress", readings.units),
            Transformation(formula=formula, cov=cov),
        )
    if friction_std is not None:
        std = _required("--friction-std", friction_std, 0.01, 15, "")
        water_level = _required(
            "--water-depth", water_depth, 0, math.inf, "for the effective stress; 0 under open water"
        )
        effective = stress - WATER_WEIGHT[readings.units] * np.maximum(readings.depth - water_level, 0)
        atmosphere = _ATMOSPHERE / units.size("stress", readings.units)
        defined = (effective > 0) & (resistance > 0)
        if (lost := readings.place[~defined & ~np.isnan(resistance)]).size:
            message = f"{lost.size} of the rows give no friction angle, for want of resistance or effective stress"
            readings = readings.warned("rows_skipped", f"{message}, first {lost[0]}")
        angle = np.full(len(stress), np.nan)
        angle[defined] = 17.6 + 11 * np.log10(resistance[defined] / np.sqrt(effective[defined] * atmosphere))
        formula = (
            f"17.6 + 11 * log10({source} / sqrt({atmosphere:.4g} * sigma_v_eff)), "
            f"with a unit weight of {weight:g} and water at depth {water_level:g}"
        )
        readings = _with_property(readings, "friction_angle", angle, "deg", Transformation(formula=formula, std=std))
    return readings


def _required(flag: str, value: float | None, least: float, most: float, why: str) -> float:
    if value is None:
        raise InputError(flag, f"is needed {why}")
    if not least <= value <= most:
        raise InputError(flag, f"must be from {least:.3g} to {most:.3g}, not {value:g}")
    return value


def _corrected_resistance(readings: Readings, area_ratio: float | None) -> tuple[Readings, Floats, str]:
    """The cone resistance, and its formula: qt where it is given, else qc + (1 − a) u2, else qc."""
    qt, qc, u2 = (readings.values.get(name, np.full(len(readings.depth), np.nan)) for name in ("qt", "qc", "u2"))
    lacks_qt = np.isnan(qt) & ~np.isnan(qc)
    if np.isnan(qt).all() and not lacks_qt.any():
        raise InputError("", "the chosen rows have no cone resistance, qc or qt")
    sources, correction = ["qt"] if not np.isnan(qt).all() else [], np.zeros(len(qc))
    if (lacks_qt & ~np.isnan(u2)).any():
        corrected = lacks_qt & ~np.isnan(u2)
        ratios = _area_ratios(readings, corrected, area_ratio)
        correction[corrected] = (1 - ratios) * u2[corrected]
        sources += [f"(qc + {1 - ratio:g} * u2)" for ratio in np.unique(ratios)]
    if uncorrected := np.count_nonzero(lacks_qt & np.isnan(u2)):
        message = f"{uncorrected} of the rows have neither qt nor u2, so qc stands for qt; in soft clay that is too low"
        readings = readings.warned("resistance_uncorrected", message)
        sources.append("qc")
    source = sources[0] if len(sources) == 1 else f"[{' or '.join(sources)}]"
    return readings, np.where(lacks_qt, qc + correction, qt), source


def _area_ratios(readings: Readings, rows: NDArray[np.bool_], given: float | None) -> Floats:
    """The cone's net area ratio in these rows: the user's, or else the one that their files state."""
    if given is None and readings.area_ratio is not None and not np.isnan(readings.area_ratio[rows]).any():
        return readings.area_ratio[rows]
    why = "to correct qc for u2; it is on the cone's certificate"
    return np.full(np.count_nonzero(rows), _required("--area-ratio", given, 0.3, 1, why))


def _with_property(
    readings: Readings, name: str, values: Floats, unit: str, transformation: Transformation
) -> Readings:
    def renamed(key: str) -> str:
        return f"measured_{key}" if key == name else key

    return replace(
        readings,
        values={name: values} | {renamed(key): entry for key, entry in readings.values.items()},
        value_units={name: unit} | {renamed(key): entry for key, entry in readings.value_units.items()},
        transformations={**readings.transformations, name: transformation},
    )
