"""Where a document uses its variables and parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geobeta import Analysis
from geobeta.expressions import Expression, parse
from geobeta.spec.document import ExpressionUse, Uses, expression_uses
from geobeta.spec.stages import stage_states
from geobeta_services.reliability.core.problem import Mask

from .mesh import Mesh
from .responses import deforms


@dataclass(frozen=True)
class Usage:
    """The names that the expressions in each part of a document use."""

    sides: Mapping[str, tuple[Expression, ...]]  # by limit state; see `Analysis.sides`
    responses: tuple[str, ...]  # that the model must compute
    in_model: frozenset[str]  # variables and parameters
    in_geometry: frozenset[str]  # parameters that shape the mesh
    in_variables: frozenset[str]  # parameters of distributions and correlations
    in_limit_states: frozenset[str]
    in_hazard: frozenset[str]
    regions: tuple[frozenset[str], ...]  # the names in each region's materials, of all stages
    strengths: Mapping[str, tuple[str, ...]]  # by material: the variables in its cohesion and friction angle
    plain_strengths: frozenset[str]  # variables that are nothing but a cohesion or a friction angle: less is worse
    angles: frozenset[str]  # variables that are a friction angle
    permeabilities: frozenset[str]  # lognormal variables that the model uses in permeabilities alone

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        found = list(expression_uses(analysis))

        def names(*starts: str) -> frozenset[str]:
            return frozenset(name for site in found if site.path.startswith(starts) for name in site.expression.names)

        def bare(*ends: str) -> set[int]:
            """The places of the properties with such a key whose whole expression is one variable."""
            texts = ((i, site.expression.text.strip()) for i, site in enumerate(found) if site.path.endswith(ends))
            return {i for i, text in texts if text in analysis.variables}

        materials = analysis.model.materials if analysis.model else {}
        regions = analysis.model.regions if analysis.model else ()
        history = stage_states(analysis.model) if analysis.model else []
        strengths = {
            name: {
                used
                for side in material.sides()
                for x in (side.cohesion, side.friction_angle)
                for used in parse(x).names
            }
            for name, material in materials.items()
        }
        plain = bare(".cohesion", ".friction_angle")
        otherwise = {name for i, site in enumerate(found) if i not in plain for name in site.expression.names}
        by_material = {name: names(f"model.materials.{name}.") for name in materials}
        of_model = [site for site in found if site.path.startswith("model")]
        not_in_flow = {name for site in of_model if ".permeability" not in site.path for name in site.expression.names}
        lognormal = {name for name, variable in analysis.variables.items() if variable.distribution == "lognormal"}
        sides = analysis.sides()
        return cls(
            sides=sides,
            responses=analysis.effective_responses(),
            in_model=names("model"),
            in_geometry=frozenset(name for site in found if _is_geometry(site) for name in site.expression.names),
            in_variables=names("variables", "correlations"),
            in_limit_states=frozenset[str]().union(*(side.names for own in sides.values() for side in own)),
            in_hazard=names("hazard"),
            regions=tuple(
                frozenset().union(*(by_material[now.regions[i]] for now in history if i in now.regions))
                for i in range(len(regions))
            ),
            strengths={name: tuple(sorted(used & analysis.variables.keys())) for name, used in strengths.items()},
            plain_strengths=frozenset(name for i in plain for name in found[i].expression.names) - otherwise,
            angles=frozenset(name for i in bare(".friction_angle") for name in found[i].expression.names),
            permeabilities=names("model") & lognormal - not_in_flow,
        )

    @property
    def used(self) -> frozenset[str]:
        return self.in_model | self.in_limit_states

    def of_limit_states(self, names: Iterable[str]) -> Self:
        """With these limit states alone, and only the responses that they use."""
        sides = {name: self.sides[name] for name in names}
        used = frozenset[str]().union(*(side.names for own in sides.values() for side in own))
        return replace(self, sides=sides, responses=tuple(r for r in self.responses if r in used), in_limit_states=used)

    @property
    def deforms(self) -> bool:
        """Whether a displacement or a force is among the responses."""
        return any(map(deforms, self.responses))

    def behind(self, limit_state: str) -> frozenset[str]:
        """The names on which a limit state depends: its own, and if it uses a response, those of the model."""
        own = frozenset[str]().union(*(side.names for side in self.sides[limit_state]))
        return own if own.isdisjoint(self.responses) else own | self.in_model

    def elements_of(self, field: str, mesh: Mesh) -> Mask:
        """The elements whose material uses a field; all, if none does."""
        inside = np.array([field in names for names in self.regions])[mesh.regions]
        return inside if inside.any() else ~inside


def _is_geometry(site: ExpressionUse) -> bool:
    return site.path.startswith("model") and site.rule.uses == Uses.PARAMETERS
