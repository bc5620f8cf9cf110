"""XDMF, with time series and blocks. meshio's reader takes one grid only, and has no 15-node wedge."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from fepost.errors import InputError
from fepost.kernels import kernel
from fepost.mesh.model import Field, Location, Model
from fepost.mesh.shapes import SHAPES
from fepost.mesh.xdmf_types import XDMF_TYPES
from fepost.readers.grids import Grid, Step, model_of
from fepost.text import require_file

_TENSOR6 = ("xx", "xy", "xz", "yy", "yz", "zz")
_COUNTED = {"polyvertex": (1, 1), "polyline": (2, 4), "polygon": (3, 7)}  # XDMF's number and VTK's
_MOST_GRID_NODES = 20_000_000
_SHORT_NAMES = {"tri": "triangle", "quad": "quadrilateral", "tet": "tetrahedron", "hex": "hexahedron"}


def read(path: Path) -> Model:
    try:
        document = _Document(path)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"the file is damaged or cut off ({error}); write it again.") from None
    model = model_of([Step(time, partial(document.grids, grids)) for time, grids in sorted(document.steps.items())])
    model.files = sorted(document.files)
    return model


class _Document:
    def __init__(self, path: Path) -> None:
        self.path, self.files = path, set[Path]()
        self._last_meshes: dict[Element, Grid] = {}  # the steps of a series most often share them
        self.root = ElementTree.parse(path).getroot()
        self.steps: dict[float, list[Element]] = defaultdict(list)
        leaves = list(self._leaves(self.root, None))
        # A time series often has its mesh in a grid of its own, without a time.
        timed = [(time, grid) for time, grid in leaves if time is not None] or [(0.0, grid) for _, grid in leaves]
        for time, grid in timed:
            self.steps[time].append(grid)
        # FEniCSx's tags on cells and facets are grids with a topology but no geometry of their own.
        self.meshes = [grid for _, grid in leaves if None not in (grid.find("Topology"), grid.find("Geometry"))]
        if not self.meshes:
            raise ValueError("it has no grid with a topology and a geometry")

    def _leaves(self, parent: Element, time: float | None) -> Iterator[tuple[float | None, Element]]:
        for child in parent:
            if child.tag in ("Domain", "Grid"):
                stamp = child.find("Time")
                child_time = float(stamp.attrib["Value"]) if stamp is not None and "Value" in stamp.attrib else time
                if child.get("CollectionType") == "Temporal":
                    listed = stamp is not None and stamp.get("TimeType") == "List"
                    grids = child.findall("Grid")
                    times = self._data(stamp).ravel() if stamp is not None and listed else range(len(grids))
                    for number, grid in zip(times, grids, strict=True):
                        holder = Element("Domain")
                        holder.append(grid)
                        yield from self._leaves(holder, float(number))
                elif child.find("Grid") is not None:
                    yield from self._leaves(child, child_time)
                elif child.tag == "Grid":
                    yield child_time, child

    def grids(self, elements: list[Element]) -> list[Grid]:
        """Grids that borrow one mesh, each for a field of its own, are one grid."""
        try:
            owners, known = list(map(self._owner, elements)), self._last_meshes
            meshes = self._last_meshes = {each: known.get(each) or self._mesh(each) for each in dict.fromkeys(owners)}
            grids = {owner: replace(mesh, node_fields={}, cell_fields={}) for owner, mesh in meshes.items()}
            for element, owner in zip(elements, owners, strict=True):
                for attribute in element.findall("Attribute"):
                    self._add_field(grids[owner], attribute, element)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError) as error:
            raise InputError(f"the file is damaged, or uses a part of XDMF that is not supported ({error}).") from None
        return list(grids.values())

    def _owner(self, element: Element) -> Element:
        topology = element.find("Topology")
        if topology is not None and (topology.find("DataItem") is not None or _kind(topology).endswith("mesh")):
            return element
        pointers = " ".join(child.get("xpointer", "") + (child.text or "") for child in element).replace("'", '"')
        named = [grid for grid in self.meshes if f'@Name="{grid.get("Name")}"' in pointers]
        if not named and len({grid.get("Name") for grid in self.meshes}) > 1:
            raise ValueError("a grid borrows its mesh, and it is not clear from where")
        return (named or self.meshes)[0]

    def _mesh(self, element: Element) -> Grid:
        geometry, topology = element.findall("Geometry")[0], element.findall("Topology")[0]
        layout = (geometry.get("GeometryType") or geometry.get("Type") or "XYZ").upper()
        if (_kind(topology), layout) == ("3dcorectmesh", "ORIGIN_DXDYDZ"):
            return self._voxels(topology, geometry)
        if _kind(topology).endswith("mesh") or layout not in ("XYZ", "XY"):
            raise InputError(
                f"a {_kind(topology)} grid with {layout} geometry is not read; save it as .vtu in ParaView."
            )
        points = self._data(geometry).reshape(-1, len(layout))
        data = self._data(topology)
        family, _, count = _kind(topology).partition("_")
        name = "_".join(filter(None, [_SHORT_NAMES.get(family, family), count]))
        sets = (element.attrib["Name"],) if element.get("Name") else ()
        numbers = data.astype(np.int64, copy=False).ravel()
        if name == "mixed":
            types, offsets, nodes = _unmix(numbers)
            return Grid(points, types, offsets, nodes - int(topology.get("BaseOffset", 0)), sets=sets)
        if name in _COUNTED:
            kind, width = _COUNTED[name][1], int(topology.get("NodesPerElement") or data.shape[-1])
        else:
            shape = {title.lower(): SHAPES[ours] for ours, (title, _) in XDMF_TYPES.items()}[name]
            kind, width = shape.vtk_type, shape.node_count
        cells = len(numbers.reshape(-1, width))
        numbers -= int(topology.get("BaseOffset", 0))
        return Grid(points, np.full(cells, kind), np.arange(cells + 1) * width, numbers, sets=sets)

    def _voxels(self, topology: Element, geometry: Element) -> Grid:
        """A regular grid, as DAMASK writes it. XDMF lists z first, and x changes fastest."""
        counts = [int(count) for count in topology.attrib["Dimensions"].split()]
        if len(counts) != 3 or min(counts) < 2 or math.prod(counts) > _MOST_GRID_NODES:
            raise InputError(f"a regular grid needs three dimensions, and at most {_MOST_GRID_NODES:,} nodes.")
        origin, spacing = (self._item(item).reshape(3) for item in geometry.findall("DataItem"))
        points = (origin + spacing * np.indices(counts).reshape(3, -1).T)[:, ::-1]
        firsts = np.arange(len(points)).reshape(counts)[:-1, :-1, :-1].reshape(-1, 1)
        nodes = firsts + SHAPES["hex8"].nodes.astype(np.int64) @ [1, counts[2], counts[2] * counts[1]]
        return Grid(points, np.full(len(nodes), SHAPES["hex8"].vtk_type), 8 * np.arange(len(nodes) + 1), nodes.ravel())

    def _add_field(self, grid: Grid, attribute: Element, element: Element) -> None:
        centre = attribute.get("Center", "Node").lower()
        if centre not in ("node", "cell"):
            return
        location: Location = "node" if centre == "node" else "cell"
        values = self._data(attribute).reshape(len(grid.points if centre == "node" else grid.types), -1)
        field = Field(values[:, 0] if values.shape[1] == 1 else values, location)
        if names := attribute.get("Components"):  # our writer's addition
            field.components = tuple(names.split())
        elif (attribute.get("AttributeType") or attribute.get("Type")) == "Tensor6":
            # meshio calls any six columns Tensor6, and leaves them in the order that they came in.
            by_meshio = element.get("Name") in ("Grid", None)
            field.components, field.order_in_doubt = None if by_meshio else _TENSOR6, by_meshio
        (grid.node_fields if centre == "node" else grid.cell_fields)[attribute.attrib["Name"]] = field

    def _data(self, parent: Element) -> np.ndarray:
        return self._item(parent.findall("DataItem")[0])

    def _item(self, item: Element) -> np.ndarray:
        if item.get("Reference"):
            target = (item.text or "").strip() if item.get("Reference") == "XML" else item.attrib["Reference"]
            item = self.root.findall("." + target.removeprefix("/Xdmf"))[0]
        if item.get("ItemType", "Uniform") != "Uniform":
            raise ValueError(f"a data item of type {item.get('ItemType')}")
        text, form = (item.text or "").strip(), item.get("Format", "XML")
        shape = [int(size) for size in item.attrib["Dimensions"].split()]
        if form == "XML":
            return np.array(text.split(), float).reshape(shape)
        name, _, dataset = text.rpartition(":") if form == "HDF" else (text, "", "")
        require_file(file := self.path.parent / name)
        self.files.add(file)
        if form == "HDF":
            import h5py

            with h5py.File(file) as heavy:
                return heavy[dataset][()].reshape(shape)
        kind = {"Float": "f", "Int": "i", "UInt": "u"}[item.get("DataType") or item.get("NumberType") or "Float"]
        dtype = f"{'>' if item.get('Endian') == 'Big' else '<'}{kind}{item.get('Precision', 4)}"
        return np.fromfile(file, dtype, int(np.prod(shape)), offset=int(item.get("Seek", 0))).reshape(shape)


def _kind(topology: Element) -> str:
    return (topology.get("TopologyType") or topology.get("Type") or "").lower()


def _unmix(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Types, offsets and connectivity from a list in which each cell's type comes before its nodes."""
    widths, vtk_types = np.zeros((2, 64), np.int64)
    for ours, (_, number) in XDMF_TYPES.items():
        widths[number], vtk_types[number] = SHAPES[ours].node_count, SHAPES[ours].vtk_type
    for number, vtk_type in _COUNTED.values():
        widths[number], vtk_types[number] = -1, vtk_type
    roles = np.zeros(len(numbers), np.uint8)
    if _mark_heads(numbers, widths, roles) != len(numbers):
        raise ValueError("its mixed topology has a cell of unknown type, or ends early")
    heads = np.flatnonzero(roles == 1)
    return vtk_types[numbers[heads]], np.r_[np.cumsum(roles == 0)[heads], np.sum(roles == 0)], numbers[roles == 0]


@kernel
def _mark_heads(numbers: np.ndarray, widths: np.ndarray, roles: np.ndarray) -> int:
    """Mark types with 1 and node counts with 2, and return where the walk ended."""
    at = 0
    while at < len(numbers) - 1 and 0 <= numbers[at] < len(widths) and widths[numbers[at]]:
        roles[at], width = 1, widths[numbers[at]]
        if width < 0:
            at += 1
            roles[at], width = 2, min(max(numbers[at], 0), len(numbers))
        at += 1 + width
    return at
