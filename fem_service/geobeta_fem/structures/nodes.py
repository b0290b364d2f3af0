"""Numbers the structures' nodes after the soil's, joins members where they meet, and supports them."""

import itertools

import numpy as np
import shapely

from geobeta import Beam, PileRow
from geobeta_fem.arrays import Floats, Ints
from geobeta_fem.geometry import Side
from geobeta_fem.mesh.domain import Domain
from geobeta_fem.mesh.triangles import connected_components
from geobeta_fem.model.members import Member, left_of, members_of
from geobeta_fem.model.supports import free_directions, support_projections

_ONE_UNKNOWN = np.diag([0.0, 1.0])  # holds the second unknown of a node that needs only one


class Nodes:
    """The nodes of a stage's structures. Each station has one in `translations` and one in `rotations`."""

    def __init__(self, domain: Domain) -> None:
        self.domain, self.snap_distance = domain, domain.plan.section.frame.snap_distance
        self.members = {
            name: item for name, item in members_of(domain.stage.case).items() if name in domain.stage.structures
        }
        counts = [len(member.stations) for member in self.members.values()]
        starts = dict(zip(self.members, np.cumsum([0, *counts]), strict=False))
        total = sum(counts)
        pairs = [
            (starts[a.name] + a.station_at(point) + shift, starts[b.name] + b.station_at(point) + shift)
            for a, b in itertools.combinations(self.members.values(), 2)
            for point, rigid in self._meetings(a, b)
            for shift in ([0, total] if rigid else [0])
        ]
        joints = np.array(pairs, np.int64).reshape(-1, 2).T
        own = connected_components(2 * total, *joints) if total else np.zeros(0, np.int64)
        self._first, self._held = len(domain.places), np.zeros((own.max(initial=-1) + 1, 2, 2))
        self._held[own[total:]] = _ONE_UNKNOWN
        spans = {name: starts[name] + np.arange(len(member.stations)) for name, member in self.members.items()}
        self.translations: dict[str, Ints] = {name: self._first + own[span] for name, span in spans.items()}
        self.rotations: dict[str, Ints] = {name: self._first + own[total + span] for name, span in spans.items()}
        self._placed: list[tuple[Ints, Floats]] = []  # further nodes, with their places
        for member in self.members.values():
            self._support(member)

    def _meetings(self, a: Member, b: Member) -> list[tuple[Floats, bool]]:
        """The points at which two members are joined, each with whether the joint is rigid.

        Beams are rigidly joined where they touch. A pile is joined by its head, or all along a beam.
        """
        piles = [member for member in (a, b) if isinstance(member.spec, PileRow)]
        if a.name in b.within or b.name in a.within:
            return [(point, True) for point in a.stations if (b.stations == point).all(1).any()]
        if piles:
            candidates = [(pile.stations[0], getattr(pile.spec, "head", None) != "pinned") for pile in piles]
        else:
            crossings = shapely.get_coordinates(a.line.intersection(b.line))
            candidates = [(point, True) for point in (*a.stations[[0, -1]], *b.stations[[0, -1]], *crossings)]
        return [
            item
            for item in candidates
            if shapely.dwithin([a.line, b.line], shapely.Point(item[0]), self.snap_distance).all()
        ]

    def _support(self, member: Member) -> None:
        """Hold a member where it meets a support.

        The base pins a member. A side that it runs into is a plane of symmetry, and stops it turning too.
        """
        section, supports = self.domain.plan.section, self.domain.stage.case.model.supports
        edges = shapely.STRtree(shapely.linestrings(section.outline))
        stations, near = edges.query(shapely.points(member.stations), "dwithin", distance=self.snap_distance)
        normals = left_of(section.outline[near, 1] - section.outline[near, 0])
        tangents = member.tangents[np.minimum(stations, len(member.tangents) - 1)]
        # A station just short of an end is not held too: that would turn a pin into a clamp.
        runs_along = np.abs((tangents * normals).sum(1)) < 0.02 * np.hypot(*normals.T)
        counts = runs_along | (stations == 0) | (stations == len(member.tangents))
        held = support_projections(supports, section.sides[near], normals) * counts[:, None, None]
        np.add.at(self._held, self.translations[member.name][stations] - self._first, held)
        clamped = held.any((1, 2)) & (section.sides[near] != Side.BASE) & (np.abs(tangents[:, 0]) > 0.1)
        if isinstance(member.spec, Beam):
            self.hold(self.rotations[member.name][stations[clamped]])

    def hold(self, nodes: Ints) -> None:
        """Fix these nodes."""
        self._held[nodes - self._first] += np.eye(2)

    def add(self, free: bool) -> int:
        """Add a node, with one unknown if it is `free` and else with none, and return its number."""
        self._held = np.concatenate([self._held, [_ONE_UNKNOWN if free else np.eye(2)]])
        return self._first + len(self._held) - 1

    def add_at(self, places: Floats, unknowns: int) -> Ints:
        """Add a node with 0, 1 or 2 unknowns at each of these places, and return their numbers."""
        numbers = self._first + len(self._held) + np.arange(len(places))
        held = (np.eye(2), _ONE_UNKNOWN, np.zeros((2, 2)))[unknowns]
        self._held = np.concatenate([self._held, np.broadcast_to(held, (len(places), 2, 2))])
        self._placed.append((numbers, places))
        return numbers

    def free_directions(self) -> Floats:
        """(nodes, 2, 2): the directions of the unknowns of all nodes, the soil's too."""
        own = free_directions(self._held)
        own[(self._held == _ONE_UNKNOWN).all((1, 2))] = np.diag([1.0, 0.0])
        return np.concatenate([self.domain.free_directions, own])

    def centres(self, cells: Ints) -> Floats:
        """Roughly where these groups of nodes lie. Nodes without a place of their own do not count."""
        places = np.zeros((self._first + len(self._held), 3))
        places[: self._first, :2], places[: self._first, 2] = self.domain.places, 1.0
        for name, member in self.members.items():
            for nodes in self.translations[name], self.rotations[name]:
                places[nodes, :2], places[nodes, 2] = member.stations, 1.0
        for nodes, own in self._placed:
            places[nodes, :2], places[nodes, 2] = own, 1.0
        sums = places[cells.T].sum(0)
        return sums[:, :2] / np.maximum(sums[:, 2:], 1.0)

    def nearest_soil(self, point: Floats, elements: Ints) -> int:
        """The corner of these elements that is nearest to the point."""
        corners = np.unique(self.domain.cells[elements, :3])
        return int(corners[np.hypot(*(self.domain.places[corners] - point).T).argmin()])
