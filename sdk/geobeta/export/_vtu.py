"""Meshes in VTK's XML format for unstructured grids, which ParaView and meshio read."""

import base64
import math
import os
import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from geobeta.details import Details, Slip, Solution, State

_TYPES = {"Float64": "d", "Int32": "i", "UInt8": "B"}
_LINE, _TRIANGLE = 3, 5  # VTK's numbers for these types of cell

Arrays = Mapping[str, Sequence[Any]]


def vtu(details: Details, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the meshes of one result with their values as VTU files for ParaView, and return their paths.

    Each stage of each solution that was kept gets a file, one more for its beams and piles, and one for its
    reinforcement.
    """
    solutions = {"means": details.means, "main-slip": details.main_slip, "sample": details.sample}
    named: dict[str, Mapping[str, Solution]] = {
        "failure": details.failures,
        "yearly-failure": details.yearly_failures,
        "zone": details.zones,
    }
    for kind, found in named.items():
        for rank, (name, one) in enumerate(found.items(), 1):
            solutions[f"{kind}-{rank}-{re.sub('[^A-Za-z0-9]+', '_', name)[:40]}"] = one
    written = []
    for name, solution in solutions.items():
        for suffix, content in _files(solution) if solution else ():
            Path(folder).mkdir(parents=True, exist_ok=True)
            written.append(Path(folder, f"point-{details.point}-{name}{suffix}.vtu"))
            written[-1].write_bytes(content)
    return written


def _files(solution: Solution) -> Iterator[tuple[str, bytes]]:
    if not solution.stages:
        yield "", _soil(solution, range(len(solution.mesh.regions)), {}, {})
    for index, state in enumerate(solution.stages):
        stage = f"-stage-{index}" if len(solution.stages) > 1 else ""
        slip = solution.slip if solution.slip and solution.slip.stage == index else None
        if state.elements:
            yield stage, _soil(solution, state.elements, *_arrays(state, slip))
        if state.members:
            yield f"{stage}-structures", _members(state)
        if state.reinforcement:
            yield f"{stage}-reinforcement", _reinforcement(state)


def _arrays(state: State, slip: Slip | None) -> tuple[Arrays, Arrays]:
    """The arrays of a stage: those at the corners of elements, and those by element."""
    at_corners: dict[str, Any] = {key: getattr(state, key) for key in ("pore_pressure", "head", "displacement")}
    by_element: dict[str, Any] = {key: getattr(state, key) for key in ("cohesion", "friction_angle", "suction")}
    if slip:
        at_corners["mechanism_velocity"], by_element["mechanism_work"] = slip.velocity, slip.work
    return {k: v for k, v in at_corners.items() if v}, {k: v for k, v in by_element.items() if v}


def _soil(solution: Solution, elements: Sequence[int], at_corners: Arrays, by_element: Arrays) -> bytes:
    """The file of the soil. Elements share a corner only where their values there agree, so that jumps stay sharp."""
    mesh, numbers, cells = solution.mesh, dict[tuple[Any, ...], int](), []
    for place, element in enumerate(elements):
        for corner, node in enumerate(mesh.triangles[element]):
            point = (node, *(values[place][corner] for values in at_corners.values()))
            cells.append(numbers.setdefault(point, len(numbers)))
    nodes, *columns = zip(*numbers, strict=True)
    fields = {
        f"field.{name}": [math.nan if values[element] is None else values[element] for element in elements]
        for name, values in solution.fields.items()
    }
    cell_data = {"region": [mesh.regions[element] for element in elements], **by_element, **fields}
    points = [mesh.nodes[node] for node in nodes]
    return _grid(points, cells, _TRIANGLE, dict(zip(at_corners, columns, strict=True)), cell_data)


def _members(state: State) -> bytes:
    keys, members = ("points", "displacement", "deflection", "moment", "shear", "axial"), state.members.values()
    arrays = {key: [value for member in members for value in getattr(member, key)] for key in keys}
    points, order = arrays.pop("points"), list(state.drawing.structures)
    owners = [order.index(name) for name, member in state.members.items() for _ in member.points[::2]]
    return _grid(points, range(len(points)), _LINE, arrays, {"structure": owners})


def _reinforcement(state: State) -> bytes:
    order = list(state.drawing.structures)
    layers = [(order.index(name), layer) for name, own in state.reinforcement.items() for layer in own]
    points = [point for _, layer in layers for point in layer.points]
    tension = [value for _, layer in layers for value in layer.tension]
    owners, numbers = zip(*((owner, layer.number) for owner, layer in layers for _ in layer.points[::2]), strict=True)
    return _grid(points, range(len(points)), _LINE, {"tension": tension}, {"structure": owners, "layer": numbers})


def _grid(points: Sequence[Any], cells: Sequence[int], kind: int, point_data: Arrays, cell_data: Arrays) -> bytes:
    size = 3 if kind == _TRIANGLE else 2
    root = Element("VTKFile", type="UnstructuredGrid", version="0.1", byte_order="LittleEndian")
    grid = SubElement(root, "UnstructuredGrid")
    piece = SubElement(grid, "Piece", NumberOfPoints=str(len(points)), NumberOfCells=str(len(cells) // size))
    _array(SubElement(piece, "Points"), "points", points)
    topology = SubElement(piece, "Cells")
    _array(topology, "connectivity", cells)
    _array(topology, "offsets", range(size, len(cells) + 1, size))
    _array(topology, "types", [kind] * (len(cells) // size), "UInt8")
    for tag, arrays in ("PointData", point_data), ("CellData", cell_data):
        group = SubElement(piece, tag)
        for name, values in arrays.items():
            _array(group, name, values)
    content: bytes = tostring(root, "utf-8", xml_declaration=True)
    return content


def _array(parent: Element, name: str, values: Sequence[Any], kind: str | None = None) -> None:
    """Add an array, in binary, since not every reader takes NaN as text. A vector gets a third component."""
    vectors = isinstance(values[0], tuple)
    numbers = [part for vector in values for part in (*vector, 0.0)] if vectors else values
    kind = kind or ("Int32" if isinstance(numbers[0], int) else "Float64")
    data = struct.pack(f"<{len(numbers)}{_TYPES[kind]}", *numbers)
    element = SubElement(parent, "DataArray", type=kind, Name=name, format="binary")
    if vectors:
        element.set("NumberOfComponents", "3")
    element.text = base64.b64encode(struct.pack("<I", len(data)) + data).decode()
