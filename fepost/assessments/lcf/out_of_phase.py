"""Warnings of loading that is out of phase, where the damage model or the notch rule overstates the life."""

import numpy as np

from fepost.assessments.lcf.curves import FatigueCurves
from fepost.assessments.lcf.duty import Duty
from fepost.assessments.lcf.options import LcfOptions
from fepost.mechanics.fatigue.load_cycles import sideways_share
from fepost.part.part import Part
from fepost.quadrature.domain import Domain

_OUT_OF_PHASE = 0.4  # the `sideways_share` above which a cycle is
_PLASTIC = 0.1  # the plastic share of the strain amplitude above which hardening matters
_MUCH = 0.25  # of the hazard
_SAMPLES = 100


def warn_of_out_of_phase(
    part: Part, duty: Duty, curves: FatigueCurves, options: LcfOptions, hazards: np.ndarray
) -> None:
    """`hazards` has each node's, in any unit. At a node, each mission counts by its share of the damage."""
    if not hazards.any():
        return
    slots = _sample(part.domain, hazards)
    histories = duty.histories({name: np.ascontiguousarray(field.at(slots).T) for name, field in duty.fields.items()})
    lives = duty.lives(histories, False)[1]
    damages = np.maximum(duty.log_damages(lives), -1e9)
    shares = np.exp(damages - np.logaddexp.reduce(damages, axis=0)) / _SAMPLES
    turning = flowing = 0.0
    for history, life, share in zip(histories, lives, shares, strict=True):
        is_turning = sideways_share(history.stress, *life.ends) > _OUT_OF_PHASE
        elastic = life.cycle.stress_amplitude / curves.value("youngs_modulus", history.temperature)
        turning += share[is_turning].sum()
        flowing += share[is_turning & (elastic < (1 - _PLASTIC) * life.cycle.strain_amplitude)].sum()
    if options.damage == "von-mises" and turning > _MUCH:
        part.provenance.warn(
            f"{100 * turning:.0f} % of the hazard comes from loading that is out of phase, where a von Mises range "
            "can overstate the life ten times; give --damage fatemi-socie."
        )
    elif options.plasticity != "none" and flowing > _MUCH:
        part.provenance.warn(
            f"{100 * flowing:.0f} % of the hazard comes from plastic flow that is out of phase. Many metals then "
            f"harden more than {options.plasticity.title()}'s rule knows, and crack sooner; solve the cycle with a "
            "plasticity model that has this hardening, and give --plasticity none."
        )


def _sample(domain: Domain, hazards: np.ndarray) -> np.ndarray:
    """Places in the connectivity, of nodes that each stand for an equal share of the hazard."""
    totals = np.cumsum(hazards)
    nodes = np.searchsorted(totals, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * totals[-1])
    slot_of_node = np.zeros(len(hazards), np.int64)
    for slots in (patch.slots() for patch in domain.patches):
        slot_of_node[domain.mesh.connectivity[slots]] = slots
    return slot_of_node[nodes]
