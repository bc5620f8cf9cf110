"""Within a routine: from the load cases to the tensors at each instant."""

import numpy as np

from fepost.kernels.steps import step


def weights_of(matrix: np.ndarray) -> np.ndarray:
    """For `history_of`, from the weight of each case at each instant. There are none if each case is an instant."""
    return matrix[:0] if np.array_equal(matrix, np.eye(len(matrix))) else matrix


@step
def history_of(values: np.ndarray, count: int, instants: int, weights: np.ndarray) -> np.ndarray:
    """As (instants, 6, at least `count` points), from six rows for each case. It may be a view of those."""
    if not len(weights):
        return values[: 6 * instants].reshape(instants, 6, values.shape[1])
    history, cases = np.zeros((instants, 6, count)), len(weights) // instants
    for instant in range(instants):
        for row in range(6 * cases):
            weight, total, case = weights[instant * cases + row // 6], history[instant, row % 6], values[row]
            for i in range(count if weight else 0):
                total[i] += weight * case[i]
    return history
