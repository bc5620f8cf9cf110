"""The warning that the cycles within a transient, which were not counted, do much of the damage."""

from dataclasses import replace

import numpy as np

from fepost.assessments.lcf.duty import Duty
from fepost.part.mesh_error.sample import Sample
from fepost.part.part import Part
from fepost.quadrature.at_points import at_nodes
from fepost.quadrature.integrand import Integral

_MINOR_DAMAGE = 0.1  # beside the major cycles'; more than this is not left out in silence
_FACES = 400


def warn_of_minor_cycles(part: Part, duty: Duty, shape: float, integral: Integral, log_damage: np.ndarray) -> None:
    """Compare the part's life with and without them, from the damage at the nodes of a sample of its faces."""
    # Minor cycles may rule where the major is mild, so faces also count by the root of their hazard, and by size.
    sizes, hazards = integral.sizes, integral.values
    importance = sum(each / (each.sum() or 1) for each in (hazards, np.sqrt(hazards) * np.sqrt(sizes), sizes))
    sample = Sample(np.arange(len(sizes)), np.ones(len(sizes))).thinned(np.asarray(importance), _FACES)
    faces = replace(part.domain, patches=[patch for _, patch in sample.by_patch(part.domain)])
    with_minor = at_nodes(faces, duty.fields, lambda values: -duty.lives(duty.histories(values), True)[0])
    areas = faces.by_node(sizes[sample.members] * sample.counts)
    nodes = faces.nodes[areas[faces.nodes] > 0]
    damages = np.array([with_minor[nodes], log_damage[nodes]])
    counted, uncounted = np.logaddexp.reduce(shape * damages + np.log(areas[nodes]), axis=1)
    if counted > uncounted + shape * np.log(1 + _MINOR_DAMAGE):
        with np.errstate(over="ignore"):
            factor = np.exp((counted - uncounted) / shape)
        part.provenance.warn(
            f"Only the largest cycle within the frames was counted. With the minor cycles, the damage is {factor:.3g} "
            "times as large, and the life that much shorter; give --rainflow."
        )
