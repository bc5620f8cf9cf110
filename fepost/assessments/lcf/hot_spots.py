"""What governs the life at a hot spot."""

from typing import Any

import numpy as np

from fepost.assessments.lcf.duty import Duty
from fepost.mesh.mesh import Mesh


def governing_cycle(duty: Duty, mesh: Mesh, rainflow: bool, cell: int, node: int) -> dict[str, Any]:
    """The most damaging mission at this node of this element, its temperature, and the ends of its major cycle."""
    slot = mesh.offsets[cell] + np.flatnonzero(mesh.nodes_of(cell) == node)[:1]
    histories = duty.histories_at(slot)
    lives = duty.lives(histories, rainflow)[1]
    worst = int(duty.log_damages(lives).argmax())
    history = duty.missions[worst].history
    conditions: dict[str, Any] = {"mission": worst + 1} if len(lives) > 1 else {}
    if history.temperature is not None:
        conditions["temperature"] = float(np.max(histories[worst].temperature))
    if history.weights is None:
        conditions["frames"] = sorted(history.frames[int(end[0])] for end in lives[worst].ends)
    elif len(history.frames) == 1:
        conditions["frames"] = list(history.frames)
    return conditions
