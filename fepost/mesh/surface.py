"""The free surface: faces that belong to one cell only."""

import numpy as np

from fepost.kernels import all_in_threads, inlined, kernel, shares
from fepost.kernels.threads import STRETCH
from fepost.mesh.matching import lone_tags
from fepost.mesh.mesh import Mesh
from fepost.mesh.shapes import FACE_COUNTS, FACE_NODES

_NONE = np.iinfo(np.int32).max


def free_faces(mesh: Mesh) -> np.ndarray:
    """Rows of (cell, face), by cell. Faces match by their distinct corners, so collapsed bricks meet wedges."""
    nodes, offsets, most = mesh.joined, mesh.offsets, max(len(shape.faces) for shape in mesh.blocks)

    def keys_of(cells: slice) -> np.ndarray:
        keys = np.empty(((cells.stop - cells.start) * most, 5), np.uint32)
        shapes = mesh.types[cells], FACE_NODES, FACE_COUNTS, mesh.dimension
        return keys[: _face_keys(nodes, offsets[cells], *shapes, cells.start, keys)]

    return faces_of(np.sort(np.concatenate(lone_tags(keys_of, mesh.cell_count, most))))


def codes_of(faces: np.ndarray) -> np.ndarray:
    """One number for each row of (cell, face)."""
    return faces[:, 0] * np.int64(8) + faces[:, 1]


def faces_of(codes: np.ndarray) -> np.ndarray:
    faces = np.empty((len(codes), 2), np.int64)
    faces[:, 0], faces[:, 1] = codes >> 3, codes & 7
    return faces


@inlined
def _sorted(a: int, b: int, c: int, d: int) -> tuple[int, int, int, int]:
    a, b, c, d = min(a, b), max(a, b), min(c, d), max(c, d)
    a, c, b, d = min(a, c), max(a, c), min(b, d), max(b, d)
    return a, min(b, c), max(b, c), d


@kernel
def _face_keys(
    nodes: np.ndarray,
    offsets: np.ndarray,
    types: np.ndarray,
    corners: np.ndarray,
    face_counts: np.ndarray,
    dimension: int,
    first: int,
    keys: np.ndarray,
) -> int:
    """Fill rows with the sorted corners and the code of each face of the cells from `first` on. Returns how many."""
    row = 0
    for cell in range(len(types)):
        kind, start = types[cell], offsets[cell]
        for face in range(face_counts[kind]):
            a, b, c, d = _sorted(
                nodes[start + corners[kind, face, 0]],
                nodes[start + corners[kind, face, 1]],
                nodes[start + corners[kind, face, 2]],
                nodes[start + corners[kind, face, 3]],
            )
            a, b, c, d = _sorted(a, _NONE if b == a else b, _NONE if c == b else c, _NONE if d == c else d)
            if (c if dimension == 3 else b) == _NONE:
                continue  # collapsed to no area
            keys[row, 0], keys[row, 1], keys[row, 2], keys[row, 3] = a, b, c, d
            keys[row, 4] = (first + cell) * 8 + face
            row += 1
    return row


def face_slots(mesh: Mesh, faces: np.ndarray) -> np.ndarray:
    """Where the faces' nodes stand in the connectivity, as (faces, 9): corners first, and repeated to fill the row."""
    return mesh.offsets[faces[:, 0], None] + FACE_NODES[mesh.types[faces[:, 0]], faces[:, 1]]


def weld(mesh: Mesh, block_of_node: np.ndarray | None) -> np.ndarray:
    """For each node, the first that lies at the same place in any block. A crack within one block stays open."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    faces = mesh.connectivity[face_slots(mesh, free_faces(mesh))]
    nodes = np.unique(faces)
    edges = np.linalg.norm(mesh.points[faces[:, 0]] - mesh.points[faces[:, 1]], axis=1)
    # Room for single precision, but never so much that a cell could collapse.
    tolerance = min(1e-6 * np.abs(mesh.points[nodes]).max(), 0.05 * edges[edges > 0].min(initial=np.inf))
    pairs = KDTree(mesh.points[nodes]).query_pairs(tolerance, output_type="ndarray")
    if block_of_node is not None:
        pairs = pairs[np.diff(block_of_node[nodes[pairs]])[:, 0] != 0]
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(nodes), len(nodes)))
    groups = connected_components(links, directed=False)[1]
    welded = np.arange(mesh.node_count)
    welded[nodes] = nodes[np.unique(groups, return_index=True)[1][groups]]
    return welded


def repeated_cells(mesh: Mesh) -> np.ndarray:
    """Cells whose nodes lie just where an earlier one's do. They would count twice, and hide each other's faces."""
    hashes, sums, offsets = np.empty(mesh.node_count, np.uint64), np.empty(mesh.cell_count, np.uint64), mesh.offsets
    bits = mesh.points.view(np.uint64)
    all_in_threads(lambda nodes: _hash_points(bits[nodes], hashes[nodes]), shares(mesh.node_count, STRETCH // 2))

    def keys_of(cells: slice) -> np.ndarray:
        return _cell_keys(hashes, mesh.connectivity, offsets[cells.start :], sums[cells])

    if sum(map(len, lone_tags(keys_of, mesh.cell_count, 1))) == mesh.cell_count:
        return np.empty(0, np.int64)
    return np.setdiff1d(np.arange(mesh.cell_count), np.unique(sums, return_index=True)[1])


@kernel
def _hash_points(bits: np.ndarray, hashes: np.ndarray) -> None:
    for node in range(len(hashes)):
        mixed = np.uint64(0)
        for step in range(6):
            mixed = (mixed ^ bits[node, step >> 1]) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(31)
        hashes[node] = mixed


@kernel
def _cell_keys(hashes: np.ndarray, nodes: np.ndarray, offsets: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """Add up the hashes of each cell's nodes, and return the sums as keys."""
    keys = np.zeros((len(sums), 5), np.uint32)
    for cell in range(len(sums)):
        total = np.uint64(0)
        for slot in range(np.uint64(offsets[cell]), np.uint64(offsets[cell + 1])):
            total += hashes[np.uint64(nodes[slot])]
        sums[cell], keys[cell, 0], keys[cell, 1] = total, total >> np.uint64(32), total
    return keys
