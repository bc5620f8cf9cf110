"""What breaks the part at a hot spot."""

from itertools import product
from typing import Any

import numpy as np

from fepost.assessments.flaws.preparation import Prepared
from fepost.kernels.passes import indices_where
from fepost.mechanics.tensors import max_principal

_PROBES = np.array(list(product((1e-3, 0.5, 1 - 1e-3), repeat=3)))


def critical_flaw(prepared: Prepared, cell: int, _: int) -> dict[str, Any]:
    """The smallest flaw in this element that grows to failure in time, and the frame and temperature of its peak."""
    members, histories = indices_where(lambda some: some == cell, prepared.part.domain.cells), prepared.body.histories
    if not len(members):  # the hot spot is that of flaws at the surface
        return {}
    places = prepared.body.at(members.repeat(len(_PROBES)), np.tile(_PROBES, (len(members), 1)))
    diameters = prepared.lives.critical_diameters(places)
    worst = diameters.argmin()
    conditions: dict[str, Any] = (
        {"critical_flaw_diameter": float(diameters[worst])} if diameters[worst] < np.inf else {}
    )
    if histories[0].temperature is not None:
        conditions["temperature"] = float(places.temperature[worst].max())
    if len(histories) == 1 and histories[0].weights is None:
        tension = max_principal(places.tensors[:, :, worst])
        conditions["frames"] = sorted({histories[0].frames[k] for k in (tension.argmin(), tension.argmax())})
    return conditions
