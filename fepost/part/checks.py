"""Checks of a part's stress and of an integral over it, for what the quadrature's error cannot show."""

import numpy as np

from fepost.errors import InputError
from fepost.mesh.recovery import Nodal
from fepost.part.integrator import Peak
from fepost.part.part import Part
from fepost.quadrature.integrand import Integral

_BEYOND_ANY_MATERIAL, _NEXT_TO_NOTHING = 2e4, 1e-2  # MPa


def check_stress_units(part: Part, stress: Nodal) -> float:
    """Warn of a stress that no material bears or that is next to nothing. Returns the largest component, in MPa."""
    largest = stress.largest * abs(stress.scale)
    if not (part.domain.is_whole_mesh and largest <= _BEYOND_ANY_MATERIAL):
        # Outside the domain, as at an unused node, a file may hold NaN or a huge number that stands for it.
        largest = max(map(abs, part.domain.extremes(stress)))
    if largest > _BEYOND_ANY_MATERIAL:
        part.provenance.warn(f"The stress reaches {largest:.3g} MPa, which looks like pascals or psi; check --units.")
    elif 0 < largest < _NEXT_TO_NOTHING and part.units.stress < 1:
        part.provenance.warn(f"The stress reaches only {largest:.3g} MPa; check --units.")
    return largest


def check_integral(part: Part, integral: Integral, peak: Peak | None) -> None:
    """Refuse a hazard that is no number, and warn of one that has not converged or that lies at a sharp corner."""
    total = integral.total
    if not np.isfinite(total):
        raise InputError(f"The hazard of {part.model.name} is not a number; check the units and the parameters.")
    check_inverted(part, integral.values, integral.inverted)
    if not integral.converged:
        part.provenance.warn(
            f"The integral did not reach the tolerance {part.options.rtol:g}: its estimated error is "
            f"{integral.error / abs(total) if total else np.inf:.2g} of the hazard."
        )
    # A user's density may have either sign.
    if total > 0 and peak is not None and peak.is_at_sharp_corner and integral.values.min() >= 0:
        part.provenance.warn(
            f"The peak is at a sharp inner corner ({peak.place}), where elastic stress has no limit and the "
            "hazard grows as the mesh is refined; model the fillet."
        )


def check_inverted(part: Part, hazard: np.ndarray, inverted: np.ndarray) -> None:
    """`hazard` is by member of the domain, and `inverted` lists members."""
    if len(inverted):
        cells = part.mesh.name_cells(np.unique(part.domain.cells[inverted]))
        if (carried := np.abs(hazard[inverted]).sum()) > min(part.options.rtol, 1e-4) * np.abs(hazard).sum():
            raise InputError(
                f"{part.model.name} has {cells} turned inside out, with {carried / np.abs(hazard).sum():.2%} of the "
                "hazard; mend the mesh or its node order."
            )
        part.provenance.warn(f"Turned inside out, but without hazard: {cells}.")
