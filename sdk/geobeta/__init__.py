"""Describe an analysis, send it to a geobeta service, and read the answer."""

from importlib import import_module
from typing import TYPE_CHECKING

from geobeta._assets import Asset, LineLocation, PointLocation
from geobeta._decisions import DesignResult, DesignTrial, Factored, InvestigationResult, Sounding
from geobeta._document.analysis import Analysis, validate
from geobeta._document.assessment import Scenario, Target
from geobeta._document.cross_check import Circle, CrossCheck
from geobeta._document.decisions import Design, Investigation, PartialFactors
from geobeta._document.hazard import Hazard
from geobeta._document.limit_states import CapacityDemand
from geobeta._document.loads import PointLoad, PressureLoad, Seismic
from geobeta._document.materials import AboveWater, Material, Shansep
from geobeta._document.method import Method
from geobeta._document.model import MeshOptions, Model, Region, Stability, Supports, Zone
from geobeta._document.overtopping import Overtopping
from geobeta._document.piping import Piping
from geobeta._document.retention import AryaParis, FredlundXing, VanGenuchten
from geobeta._document.seepage import HeadLine, Seepage
from geobeta._document.seismic_displacement import SeismicDisplacement
from geobeta._document.stages import Stage
from geobeta._document.structures import Anchor, Beam, Geogrid, Nail, PileRow
from geobeta._document.variables import Correlation, RandomField, Trend, Variable
from geobeta._document.water import ReferenceLine, Water
from geobeta._errors import (
    AnalysisFailed,
    BadSignature,
    Fault,
    GeobetaError,
    InputError,
    NotFound,
    ServiceError,
    Unauthorized,
    Unreachable,
    WaitTimeout,
)
from geobeta._imported import Imported
from geobeta._portfolio import Assessment, Batch, BatchProgress, Counts, LengthRule, Portfolio, Reach, Row
from geobeta._reading.load import load, loads
from geobeta._results import (
    AnalysisResult,
    Annual,
    Chance,
    CrossCheckResult,
    DesignPoint,
    Fragility,
    MainMechanism,
    Mechanism,
    MeshSummary,
    ModeCurve,
    Notice,
    Progress,
    Reliability,
    Result,
    ScenarioResult,
    ServiceLife,
    Statistics,
    Survived,
    TargetCheck,
    WholeLength,
    YearlyChance,
    ZoneResult,
)
from geobeta._webhooks import Delivery, EventData, Webhook, WebhookEvent, verify_webhook

if TYPE_CHECKING:
    from geobeta._client.asynchronous import AsyncClient, AsyncJob
    from geobeta._client.blocking import Client, Job
    from geobeta._local import LocalResult, local, run
else:
    # The clients load on first use: every worker imports this package, and none needs httpx.
    _CLIENTS = {"Client": "blocking", "Job": "blocking", "AsyncClient": "asynchronous", "AsyncJob": "asynchronous"}

    def __getattr__(name):
        if name in ("LocalResult", "local", "run"):
            return getattr(import_module("geobeta._local"), name)
        if name not in _CLIENTS:
            raise AttributeError(f"module 'geobeta' has no attribute {name!r}")
        return getattr(import_module(f"geobeta._client.{_CLIENTS[name]}"), name)

    def __dir__():
        return __all__


__all__ = [
    "AboveWater",
    "Analysis",
    "AnalysisFailed",
    "AnalysisResult",
    "Anchor",
    "Annual",
    "AryaParis",
    "Assessment",
    "Asset",
    "AsyncClient",
    "AsyncJob",
    "BadSignature",
    "Batch",
    "BatchProgress",
    "Beam",
    "CapacityDemand",
    "Chance",
    "Circle",
    "Client",
    "Correlation",
    "Counts",
    "CrossCheck",
    "CrossCheckResult",
    "Delivery",
    "Design",
    "DesignPoint",
    "DesignResult",
    "DesignTrial",
    "EventData",
    "Factored",
    "Fault",
    "Fragility",
    "FredlundXing",
    "GeobetaError",
    "Geogrid",
    "Hazard",
    "HeadLine",
    "Imported",
    "InputError",
    "Investigation",
    "InvestigationResult",
    "Job",
    "LengthRule",
    "LineLocation",
    "LocalResult",
    "MainMechanism",
    "Material",
    "Mechanism",
    "MeshOptions",
    "MeshSummary",
    "Method",
    "ModeCurve",
    "Model",
    "Nail",
    "NotFound",
    "Notice",
    "Overtopping",
    "PartialFactors",
    "PileRow",
    "Piping",
    "PointLoad",
    "PointLocation",
    "Portfolio",
    "PressureLoad",
    "Progress",
    "RandomField",
    "Reach",
    "ReferenceLine",
    "Region",
    "Reliability",
    "Result",
    "Row",
    "Scenario",
    "ScenarioResult",
    "Seepage",
    "Seismic",
    "SeismicDisplacement",
    "ServiceError",
    "ServiceLife",
    "Shansep",
    "Sounding",
    "Stability",
    "Stage",
    "Statistics",
    "Supports",
    "Survived",
    "Target",
    "TargetCheck",
    "Trend",
    "Unauthorized",
    "Unreachable",
    "VanGenuchten",
    "Variable",
    "WaitTimeout",
    "Water",
    "Webhook",
    "WebhookEvent",
    "WholeLength",
    "YearlyChance",
    "Zone",
    "ZoneResult",
    "load",
    "loads",
    "local",
    "run",
    "validate",
    "verify_webhook",
]
