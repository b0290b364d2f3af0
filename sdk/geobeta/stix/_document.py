"""Writes one calculation of a model as an analysis document."""

import math
import os
from pathlib import Path
from typing import Any, cast, get_args

from geobeta._errors import Fault, InputError
from geobeta._imported import Imported, ImportedValues
from geobeta._reading.load import loads, read_bytes
from geobeta._writing import Noted, block, comments, plain
from geobeta.spec import limits
from geobeta.spec.wording import printable, quote
from geobeta.stix import _format as stix
from geobeta.stix._archive import Archive
from geobeta.stix._calculation import Calculation, choose
from geobeta.stix._loads import earthquake_of
from geobeta.stix._model import ModelWriter
from geobeta.stix._notes import Notes
from geobeta.stix._slips import slip_keys
from geobeta.stix._values import Parameter, Values, term


def read(
    source: str | os.PathLike[str] | bytes,
    *,
    scenario: str | None = None,
    calculation: str | None = None,
    values: ImportedValues | None = None,
) -> Imported:
    """Import one calculation of a D-Stability model, from its path or its bytes. Raises `InputError`.

    `scenario` and `calculation` are labels, or numbers from 1. By default they are the first, but in a file from before
    2022 the last stage. `values` chooses the parameters' values; by default they are those that the calculation uses.
    """
    archive = Archive(source if isinstance(source, bytes) else read_bytes(source, limits.ARCHIVE_BYTES))
    notes = Notes()
    chosen = choose(archive, scenario, calculation, notes)
    own_kind = chosen.settings.calculation_type.lower()
    if (kind := values or own_kind) not in get_args(ImportedValues):
        raise InputError("values", f"{quote(kind)} is not one of {', '.join(get_args(ImportedValues))}")
    info = archive.all("projectinfo", stix.ProjectInfo)
    place = (info[0].cross_section if info else "") or ("" if isinstance(source, bytes) else Path(source).stem)
    name = printable(": ".join(filter(None, (place.strip(), chosen.scenario.strip()))))[: limits.NAME_LENGTH]
    document = _document(name, chosen, Values(cast(ImportedValues, kind), notes), notes)
    result = chosen.result if kind == own_kind else stix.Result()
    factor, beta = (
        x if x is not None and math.isfinite(x) else None for x in (result.factor_of_safety, result.reliability_index)
    )
    text = "\n".join([*_heading(chosen, kind, factor, beta, notes), *block(document), ""])
    try:
        loads(text)
    except InputError as error:
        faults = (Fault(fault.path, f"{fault.message}; correct the model in D-Stability") for fault in error.faults)
        raise InputError.from_faults(faults) from None
    return Imported(
        yaml=text,
        document=plain(document),
        warnings=list(notes.warnings),
        scenario=chosen.scenario,
        calculation=chosen.label,
        stored_factor_of_safety=factor,
        stored_beta=beta,
    )


def _document(name: str, calculation: Calculation, values: Values, notes: Notes) -> dict[str, Any]:
    writer = ModelWriter(calculation, values, notes)
    seismic = earthquake_of(calculation, notes)
    model = writer.model() | ({"seismic": seismic} if seismic else {})
    model |= slip_keys(calculation, writer.left, writer.right, notes)
    factor = "factor_of_safety"
    if len(writer.stage_names) > 2:  # the section's own F would be the least of all its stages
        zone = writer.names.new("last stage", "")
        model["zones"] = Noted({zone: {}}, "As in D-Stability, only the last stage is judged.")
        factor = f"{zone}.{factor}"
    asked: dict[str, Any] = {"responses": [factor]}
    if values.kind == "probabilistic":
        settings = calculation.settings
        mean, std = settings.model_factor_mean, settings.model_factor_standard_deviation
        stochastic = stix.Stochastic.model_construct(is_probabilistic=True, mean=mean, standard_deviation=std)
        divisor = values.of(Parameter("model factor", "model_factor", "the model factor"), mean, stochastic)
        asked = {"limit_states": {"stability": f"{factor}{f' / {term(divisor)}' * (divisor != 1)} - 1"}}
    values.tell()
    remark = "Each is the average over its layers, as in D-Stability. To make one vary in space, give it a `field`."
    parts = {
        "version": 1,
        "name": name,
        "variables": values.variables and Noted(values.variables, remark),
        "definitions": values.definitions,
        "model": model,
    }
    return {key: value for key, value in parts.items() if value} | asked


def _heading(chosen: Calculation, kind: str, factor: float | None, beta: float | None, notes: Notes) -> list[str]:
    """The warnings stand in the document too, so that whoever checks it sees them."""
    source = f"From D-Stability: scenario {quote(chosen.scenario)}, calculation {quote(chosen.label)}, {kind} values."
    stored = [f"F = {factor:.4f}"] if factor is not None else [f"beta = {beta:.4f}"] if beta is not None else []
    found = [f"D-Stability found {one} by {quote(chosen.settings.analysis_type)}." for one in stored]
    remarks = [" ".join([source, *found]), *(f"{one.code}: {one.message}" for one in notes.warnings)]
    return [line for remark in remarks for line in comments(remark)]
