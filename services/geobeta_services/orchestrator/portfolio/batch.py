"""A bulk submission. All rows are checked before any is queued, so that no check waits for its neighbours' solves."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import geobeta
from geobeta.spec.wording import quote
from geobeta_services.orchestrator.portfolio import metrics
from geobeta_services.orchestrator.portfolio.sections import Section, blame, read_sections
from geobeta_services.orchestrator.portfolio.table import Table, TableOptions, read_table
from geobeta_services.orchestrator.portfolio.template import Template
from geobeta_services.orchestrator.service import Service, seed_of
from geobeta_services.runner.backends import BackendError
from geobeta_services.store import Json, NoSuchAsset, TooManyAssets
from geobeta_services.store.assets import predates

MAX_DOCUMENT_BYTES = 128 * 2**20  # of all rows together
_CHECKS_AT_ONCE = 4


@dataclass(frozen=True)
class BatchRequest:
    project: str
    key: str | None = None  # for idempotency
    rerun: bool = False
    dry_run: bool = False


@dataclass
class _Plan:
    section: Section
    outcome: str = "refused"
    analysis: str | None = None
    document: str = ""  # as JSON, which takes a tenth of the memory
    seed: int | None = None
    warnings: list[Json] = field(default_factory=list)


class Batch:
    def __init__(
        self,
        service: Service,
        order: BatchRequest,
        template: geobeta.Analysis,
        content: bytes | str,
        options: TableOptions,
    ) -> None:
        """Raises `InputError` for what is wrong with the table as a whole."""
        self._service, self._order, self._template = service, order, Template(template)
        self._table = read_table(content, self._template, options)
        if len(self._template.text) * len(self._table.rows) > MAX_DOCUMENT_BYTES:
            cause = f"its documents would be larger than {MAX_DOCUMENT_BYTES >> 20} MiB together; split the table"
            raise geobeta.InputError("", cause)
        self._sections = read_sections(self._table, self._template, options.mark)

    def submit(self) -> Json:
        """The SDK's `Batch`. An error that is no row's fault is raised, and a repeat then does what is left."""
        with ThreadPoolExecutor(_CHECKS_AT_ONCE) as pool:
            plans = list(pool.map(self._plan, self._sections))
        if not self._order.dry_run:
            self._service.require_queue_room(self._order.project, sum(plan.outcome == "valid" for plan in plans))
            for plan in plans:
                self._carry_out(plan)
                metrics.ROWS.labels(plan.outcome).inc()
        counts = Counter(plan.outcome for plan in plans)
        rows = [
            {"line": p.section.line, "asset": p.section.id, "outcome": p.outcome, "analysis": p.analysis}
            | {"error": p.section.error}
            for p in plans
        ]
        warnings = [notice.model_dump() for notice in (*self._table.warnings, *_advice(self._table, self._template))]
        return {key: counts[key] for key in ("queued", "unchanged", "refused")} | {"rows": rows, "warnings": warnings}

    def _plan(self, section: Section) -> _Plan:
        if section.faults or section.id is None:
            return _Plan(section)
        store, project = self._service.store, self._order.project
        try:
            analysis = geobeta.validate(self._template.filled(section.values) | {"name": section.id})
            document = analysis.to_dict()
            if (key := self._key(section.id)) and (earlier := store.find_by_key(key, document, project, section.id)):
                return _Plan(section, "queued", earlier["id"])
            if not self._order.rerun and (standing := self._standing(section, section.id, document)):
                return _Plan(section, "unchanged", standing)
            warnings = [notice.model_dump(mode="json") for notice in (*section.notices, *self._service.check(analysis))]
        except geobeta.InputError as error:
            blame(section, self._table, error)
        except BackendError as error:
            section.faults.append(f"it could not be checked: {error}")
        else:
            return _Plan(section, "valid", None, json.dumps(document), seed_of(analysis), warnings)
        return _Plan(section)

    def _standing(self, section: Section, id: str, document: Json) -> str | None:
        """The analysis that makes a new one needless."""
        if (latest := self._service.store.latest_with(self._order.project, id, document)) is None:
            return None
        asset = (self._service.assets.get(self._order.project, id) or {}) | section.keys
        of_row = [warning for warning in latest["warnings"] if warning["code"] in ("template_value", "row_short")]
        if predates(latest["created_at"], asset) or of_row != [notice.model_dump() for notice in section.notices]:
            return None
        return str(latest["id"])

    def _carry_out(self, plan: _Plan) -> None:
        """A refused row changes nothing that describes an asset, but the asset is there afterwards, and says so."""
        section, project = plan.section, self._order.project
        if (id := section.id) is None:
            return

        def changed(stored: Json | None) -> Json:
            if stored is not None and section.faults:
                return stored
            return (stored or geobeta.Asset(id=id).model_dump(mode="json")) | section.keys

        try:
            self._service.assets.change(project, id, changed, section.error)
            if plan.outcome == "valid":
                document = json.loads(plan.document)
                queued = self._service.queue(document, plan.seed, plan.warnings, self._key(id), project, id)
                plan.outcome, plan.analysis = "queued", queued["id"]
        except (TooManyAssets, NoSuchAsset) as error:
            plan.outcome = "refused"
            section.faults.append(str(error) or "the asset was deleted meanwhile")

    def _key(self, id: str) -> str | None:
        return self._order.key and hashlib.sha256(f"{self._order.key}\n{id}".encode()).hexdigest()


def _advice(table: Table, template: Template) -> Iterator[geobeta.Notice]:
    hazards = [column.path for column in table.columns if column.path[:1] == ("hazard",)]
    loads = {*(template.value(("hazard",)) or ()), *(name for path in hazards for name in path[1:2])}
    if not (loads or hazards):
        message = "neither the template nor a column gives a `hazard`, so these sections get no yearly Pf and no rank"
        yield geobeta.Notice(code="no_hazard", message=message)
    for column in table.columns:
        if column.path[:1] == ("parameters",) and column.path[-1] in loads:
            message = f"column {quote(column.title)} does not change the yearly Pf, for which `hazard` gives the load"
            yield geobeta.Notice(code="load_is_hazard", message=message)
