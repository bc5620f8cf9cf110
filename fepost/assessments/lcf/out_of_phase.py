"""Warnings of loading that is out of phase, where the damage model or the notch rule overstates the life."""

import numpy as np

from fepost.assessments.lcf.curves import FatigueCurves
from fepost.assessments.lcf.duty import Duty
from fepost.assessments.lcf.options import LcfOptions
from fepost.mechanics.fatigue.load_cycles import sideways_share
from fepost.part.part import Part

_OUT_OF_PHASE = 0.4  # the `sideways_share` above which a cycle is
_PLASTIC = 0.1  # the plastic share of the strain amplitude above which hardening matters
_MUCH = 0.25  # of the hazard
_SAMPLES = 100


def warn_of_out_of_phase(
    part: Part, duty: Duty, curves: FatigueCurves, options: LcfOptions, hazards: np.ndarray
) -> None:
    """`hazards` has that of each of the domain's nodes, in any unit. A mission counts by its share of the damage."""
    if not hazards.any():
        return
    totals = np.cumsum(hazards)  # each of the nodes that are looked at stands for an equal share
    nodes = np.searchsorted(totals, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * totals[-1])
    histories = duty.histories_at(part.domain.node_slots[nodes])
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
