"""The meshes for the samples, one for each part of the section, and what their errors mean for each probability."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

import geobeta
from geobeta_services.reliability import Estimate, Notice, Probability, Progress
from geobeta_services.reliability.core.intervals import from_index, reliability_index
from geobeta_services.reliability.core.mesh_error import MeshError
from geobeta_services.reliability.core.problem import Array

from .finite_element import FiniteElementProblem
from .mesh import JoinedMesh, Part
from .part_mesh import MeshAccount, PartMesh, part_mesh
from .responses import is_factor
from .section import AtMeans
from .sweep_case import SweepCase


@dataclass(frozen=True)
class SamplingMesh:
    problem: FiniteElementProblem  # on all the meshes, with their corrections
    parts: Mapping[Part, PartMesh]

    @classmethod
    def of(cls, case: SweepCase, parts: Mapping[Part, PartMesh]) -> Self:
        problems = [part.problem for part in parts.values()]
        if len(problems) == 1:
            return cls(problems[0], parts)
        joined = FiniteElementProblem.at(case, JoinedMesh.of({name: part.problem.mesh for name, part in parts.items()}))
        return cls(
            replace(
                joined.with_linear_map(),
                mesh_bias={name: bias for one in problems for name, bias in one.mesh_bias.items()},
                start_points={name: u for one in problems for name, u in one.start_points.items()},
            ),
            parts,
        )

    @property
    def solves(self) -> int:
        return sum(part.solves for part in self.parts.values())

    def widen(self, estimate: Estimate) -> tuple[Estimate, dict[str, Any]]:
        """The estimate with the mesh's error in its intervals, and the figures for `MeshSummary`."""
        events = estimate.events
        account = self.account(events)
        *parts, system = (error.widen(event) for error, event in zip(account.errors, events, strict=True))
        shifts = {f"{name}.mesh_beta_shift": shift for name, shift in account.shifts.items()}
        return replace(
            estimate,
            limit_states=dict(zip(estimate.limit_states, parts, strict=True)),
            system=system,
            diagnostics={**estimate.diagnostics, **shifts},
            notices=(*estimate.notices, *account.notices),
        ), account.summary

    def account(self, events: Sequence[Probability]) -> MeshAccount:
        """From the probabilities of each limit state and then the system, which say how much each error matters."""
        accounts = self.accounts(events)
        if len(accounts) == 1:
            return next(iter(accounts.values()))
        exposures, names = self.exposures(events), self.problem.traits.limit_states
        errors, notices = np.zeros((len(events), 3)), list[Notice]()  # the bias down and up, and the standard error
        for part, account in accounts.items():
            own = dict(zip(self.parts[part].problem.traits.limit_states, account.errors, strict=False))
            of_all = self._of_all(part, account)
            for event, exposure in enumerate(exposures[part]):
                error = own.get(names[event], of_all) if event < len(names) else of_all
                errors[event] += exposure * np.array([*error.bias, error.std])
            notices += (Notice(one.code, f"In zone {part}: {one.message}") if part else one for one in account.notices)
        summaries = {part: account.summary for part, account in accounts.items()}
        correction = sum(exposures[part][-1] * account.correction for part, account in accounts.items())
        summary = summaries[max(accounts, key=lambda part: ("error" in summaries[part], exposures[part][-1]))] | {
            "elements": len(self.problem.mesh),
            "solves": self.solves,
            "zones": {part: own for part, own in summaries.items() if part},
        }
        if "beta_shift" in summary:
            summary |= {"beta_shift": float(correction), "beta_error": float(errors[-1, 2])}
        return MeshAccount(
            [MeshError((down, up), std) for down, up, std in errors.tolist()],
            summary,
            {name: shift for account in accounts.values() for name, shift in account.shifts.items()},
            [*notices, *self._unchecked()],
            float(correction),
        )

    def accounts(self, events: Sequence[Probability]) -> dict[Part, MeshAccount]:
        """Of each part, as if its own limit states were the whole system."""
        if len(self.parts) == 1:
            return {name: part.account(events) for name, part in self.parts.items()}
        by_name, found = dict(zip(self.problem.traits.limit_states, events, strict=False)), {}
        for name, part in self.parts.items():
            own = [by_name[state] for state in part.problem.traits.limit_states]
            beta = reliability_index(min(sum(one.pf or 0.0 for one in own), 0.5))
            found[name] = part.account([*own, events[-1] if beta is None else from_index(beta)])
        return found

    def exposures(self, events: Sequence[Probability]) -> dict[Part, Array]:
        """By part and then by event, the share of a shift in the part's β that reaches the event's."""
        pf = np.array([event.pf or 0.0 for event in events[:-1]])
        found = {}
        for part in self.parts:
            uses = np.isin(np.arange(len(pf)), self.limit_states_of(part)) | (len(self.parts) == 1)
            in_series = self.problem.traits.system == "series" and pf.any()
            found[part] = np.r_[uses, pf @ uses / pf.sum() if in_series else uses.any()]
        return found

    def limit_states_of(self, part: Part) -> list[int]:
        return limit_states_of(self.problem, part)

    def of_means(self, means: AtMeans) -> Iterator[geobeta.Notice]:
        """The warnings of the solve at the means, beside an estimate that has a mesh and a correction of its own."""
        corrected = {
            before: after
            for name, part in self.parts.items()
            for notices in [means.parts.get(name, means).notices]
            for before, after in zip(notices, part.of_means(notices), strict=True)
        }
        return (corrected.get(notice, notice) for notice in means.notices)

    def _of_all(self, part: Part, account: MeshAccount) -> MeshError:
        """A part's error for the system, and for a limit state that also uses other parts."""
        own, error = account.errors[-1], self.parts[part].error
        shared = len(self.limit_states_of(part)) > len(self.parts[part].problem.traits.limit_states)
        return own._replace(std=abs(error.std * error.leverages[None])) if error and shared else own

    def _unchecked(self) -> Iterable[Notice]:
        known = {name for part in self.parts.values() for name in part.problem.traits.limit_states}
        for name in self.problem.traits.limit_states:
            if name not in known and not all(map(is_factor, self.problem.responses_in(name))):
                message = (
                    f"Limit state {name} joins a zone's factor of safety with another kind of response, whose error "
                    "from the mesh is in no interval. Make them two limit states."
                )
                yield Notice("mesh_not_checked", message)


def limit_states_of(problem: FiniteElementProblem, part: Part) -> list[int]:
    """The places of the limit states that use a response of this part."""
    responses = problem.section.parts[part].responses
    return [i for i, state in enumerate(problem.limit_states.states.values()) if not state.names.isdisjoint(responses)]


def sampling_mesh(case: SweepCase, means: AtMeans, report: Callable[[Progress], None]) -> SamplingMesh:
    """Choose the meshes, and measure their errors."""
    assert case.section
    return SamplingMesh.of(
        case, {part: part_mesh(case, part, means.parts.get(part, means), report) for part in case.section.parts}
    )
