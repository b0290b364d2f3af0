"""Builds the nodes and the structural points of one geogrid or nail."""

import numpy as np

from geobeta_fem.structures.nodes import Nodes
from geobeta_fem.structures.point_group import PointGroup
from geobeta_fem.structures.reinforcement.bond import Bond
from geobeta_fem.structures.reinforcement.ends import HeldEnds
from geobeta_fem.structures.reinforcement.faces import Faces
from geobeta_fem.structures.reinforcement.facing import Facing
from geobeta_fem.structures.reinforcement.layout import Layout
from geobeta_fem.structures.reinforcement.tension import Connections, Segments


class Reinforced:
    """All layers of one geogrid or nail in a stage. Some part of them must lie in the soil."""

    def __init__(self, nodes: Nodes, name: str) -> None:
        self.layout = layout = Layout(nodes.domain, name)
        bar_nodes, ends = nodes.add_at(layout.places, unknowns=1), HeldEnds(nodes, layout)
        self.segments, self.connections = Segments(layout, bar_nodes), Connections(layout, bar_nodes, ends)

        # Along a nail, and at the buried end of a geogrid, the soil on both sides has the same node.
        hosts, others = layout.soil_nodes.T.copy()
        parted = np.flatnonzero(hosts != others)
        hosts[parted] = nodes.add_at(layout.places[layout.station_of[parted]], unknowns=2)
        self.groups: list[PointGroup] = [
            self.segments,
            Faces(layout, parted, hosts[parted]),
            Bond(layout, bar_nodes, hosts),
            self.connections,
            *(Facing(layout, ends, outward) for outward in np.unique(ends.outward[ends.on_ground]).tolist()),
        ]
