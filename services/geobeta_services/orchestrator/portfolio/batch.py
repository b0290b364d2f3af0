"""Submits a table of sections in bulk.

All rows are checked before any is queued, so that no check has to wait for the solves of earlier rows.
"""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Literal

import geobeta
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.portfolio import metrics
from geobeta_services.orchestrator.portfolio.batch_lease import BatchLease
from geobeta_services.orchestrator.portfolio.batch_request import BatchRequest
from geobeta_services.orchestrator.portfolio.sections import SectionRow, add_document_faults, read_sections
from geobeta_services.orchestrator.portfolio.table import Table, TableOptions, read_table
from geobeta_services.orchestrator.portfolio.template import Template
from geobeta_services.orchestrator.service import Service, seed_of
from geobeta_services.runner.backends import BackendError
from geobeta_services.store import Json, NoSuchAsset, TooManyAssets
from geobeta_services.store.assets import predates

MAX_DOCUMENT_BYTES = 128 * 2**20  # of all rows together
_CONCURRENT_CHECKS = 4
_CODES_ABOUT_A_ROW = "template_value", "row_short"


@dataclass
class _CheckedRow:
    """A row and its outcome so far. A "valid" row has passed its check, and has what is needed to queue it."""

    section: SectionRow
    outcome: Literal["refused", "unchanged", "valid", "queued"]
    analysis_id: str | None = None
    document: str = ""  # as JSON text, which takes a tenth of the memory
    seed: int | None = None
    warnings: list[Json] = field(default_factory=list)

    def as_json(self) -> Json:
        """The SDK's `Row`."""
        return {
            "line": self.section.line,
            "asset": self.section.id,
            "outcome": self.outcome,
            "analysis": self.analysis_id,
            "error": self.section.error,
        }


class Batch:
    """One bulk submission: a template, and a table whose rows each become an asset with an analysis."""

    def __init__(self, service: Service, lease: BatchLease) -> None:
        """Read the table. Raises `InputError` for what is wrong with it as a whole."""
        self._service, self._lease, self._project = service, lease, lease.claim.project
        self._request = request = BatchRequest.from_input(lease.claim.input)
        self._template = Template(geobeta.validate(request.template))
        options = TableOptions(request.meanings, request.decimal_mark, request.sheet)
        self._table = read_table(request.table, self._template, options)
        if len(self._template.text) * len(self._table.rows) > MAX_DOCUMENT_BYTES:
            cause = f"its documents would be larger than {MAX_DOCUMENT_BYTES >> 20} MiB together; split the table"
            raise geobeta.InputError("", cause)
        self._sections = read_sections(self._table, self._template, options.decimal_mark)
        lease.rows = len(self._sections)

    def submit(self) -> Json:
        """Check all rows, then store and queue them. Returns the SDK's `Batch`, as plain data.

        It raises `Stopped`, and errors that are not the fault of a row. Another attempt then does what is left.
        """
        with ThreadPoolExecutor(_CONCURRENT_CHECKS) as pool:
            rows = list(pool.map(self._check, self._sections))
        if not self._request.dry_run:
            if not self._lease.claim.has_turn:  # one that has begun to queue its rows must not stop halfway
                self._service.require_queue_room(self._project, sum(row.outcome == "valid" for row in rows))
            self._lease.begin_queueing()
            for row in rows:
                self._lease.checkpoint()
                self._store_and_queue(row)
                self._lease.stored += 1
                metrics.ROWS.labels(row.outcome).inc()
        counts = Counter(row.outcome for row in rows)
        warnings = [*self._table.warnings, *_hazard_warnings(self._table, self._template)]
        return {
            "queued": counts["queued"],
            "unchanged": counts["unchanged"],
            "refused": counts["refused"],
            "rows": [row.as_json() for row in rows],
            "warnings": [warning.model_dump() for warning in warnings],
        }

    def _check(self, section: SectionRow) -> _CheckedRow:
        self._lease.checkpoint()
        row = self._check_row(section)
        self._lease.count_checked_row()
        return row

    def _check_row(self, section: SectionRow) -> _CheckedRow:
        if section.faults or section.id is None:
            return _CheckedRow(section, "refused")
        try:
            return self._check_document(section, section.id)
        except geobeta.InputError as error:
            add_document_faults(section, self._table, error)
        except BackendError as error:
            section.faults.append(f"it could not be checked: {error}")
        return _CheckedRow(section, "refused")

    def _check_document(self, section: SectionRow, id: str) -> _CheckedRow:
        analysis = geobeta.validate(self._template.filled(section.values) | {"name": id})
        document = analysis.to_dict()
        key = self._idempotency_key_of(id)
        if earlier := self._service.store.find_by_key(key, document, self._project, id):
            return _CheckedRow(section, "queued", earlier["id"])
        if not self._request.rerun and (current := self._up_to_date_analysis(section, id, document)):
            return _CheckedRow(section, "unchanged", current)
        warnings = [notice.model_dump(mode="json") for notice in section.notices]
        warnings += self._check_by_workers(section.line, analysis)
        return _CheckedRow(section, "valid", document=json.dumps(document), seed=seed_of(analysis), warnings=warnings)

    def _check_by_workers(self, line: int, analysis: geobeta.Analysis) -> list[Json]:
        """The warnings of a row's document, or `InputError`. The workers are not asked about a row twice."""
        if (check := self._lease.claim.checks.get(line)) is None:
            try:
                check = {"warnings": [notice.model_dump(mode="json") for notice in self._service.check(analysis)]}
            except geobeta.InputError as error:
                check = {"faults": [vars(fault) for fault in error.faults]}
            self._lease.keep_check(line, check)
        if "faults" in check:
            raise geobeta.InputError.from_faults(geobeta.Fault(**fault) for fault in check["faults"])
        return list(check["warnings"])

    def _up_to_date_analysis(self, section: SectionRow, id: str, document: Json) -> str | None:
        """The id of the asset's latest analysis, if a new one would only repeat it."""
        project = self._project
        if (latest := self._service.store.latest_with(project, id, document)) is None:
            return None
        asset = (self._service.assets.get(project, id) or {}) | section.asset_keys
        if predates(latest["created_at"], asset):
            return None
        earlier_warnings = [warning for warning in latest["warnings"] if warning["code"] in _CODES_ABOUT_A_ROW]
        if earlier_warnings != [notice.model_dump() for notice in section.notices]:
            return None
        return str(latest["id"])

    def _store_and_queue(self, row: _CheckedRow) -> None:
        """Store the row's asset, and queue its analysis if it is valid.

        A refused row leaves the description of an existing asset as it is. It still creates a new asset, and either
        way the asset records the refusal, so that the ranking shows it.
        """
        section, project = row.section, self._project
        if (id := section.id) is None:
            return

        def updated(stored: Json | None) -> Json:
            if stored is not None and section.faults:
                return stored
            return (stored or geobeta.Asset(id=id).model_dump(mode="json")) | section.asset_keys

        try:
            self._service.assets.change(project, id, updated, section.error)
            if row.outcome == "valid":
                document, key = json.loads(row.document), self._idempotency_key_of(id)
                queued = self._service.queue(document, row.seed, row.warnings, key, project, id)
                row.outcome, row.analysis_id = "queued", queued["id"]
        except (TooManyAssets, NoSuchAsset) as error:
            row.outcome = "refused"
            section.faults.append(str(error) or "the asset was deleted meanwhile")

    def _idempotency_key_of(self, asset_id: str) -> str:
        """Each row's analysis has a key of its own, so that no attempt queues what an earlier one has."""
        key = self._request.idempotency_key or self._lease.claim.id
        return hashlib.sha256(f"{key}\n{asset_id}".encode()).hexdigest()


def _hazard_warnings(table: Table, template: Template) -> Iterator[geobeta.Notice]:
    """Warn if the sections get no yearly Pf, or if a column sets a load that the hazard overrides."""
    hazard_paths = [column.path for column in table.columns if column.path[:1] == ("hazard",)]
    loads = {*(template.value(("hazard",)) or ()), *(path[1] for path in hazard_paths if len(path) > 1)}
    if not (loads or hazard_paths):
        message = "neither the template nor a column gives a `hazard`, so these sections get no yearly Pf and no rank"
        yield geobeta.Notice(code="no_hazard", message=message)
    for column in table.columns:
        if column.path[:1] == ("parameters",) and column.path[-1] in loads:
            message = f"column {quote(column.title)} does not change the yearly Pf, for which `hazard` gives the load"
            yield geobeta.Notice(code="load_is_hazard", message=message)
