"""Which estimates to improve next: those that remove most error for their cost, found by a histogram and not a sort."""

from dataclasses import dataclass, fields

import numpy as np

from fepost.kernels import all_in_threads, chunks, kernel
from fepost.kernels.intrinsics import bits_of
from fepost.kernels.threads import STRETCH

ORDERS = 7  # an estimate's order is below this, and 0 if it is still the survey's
NEARLY_ENOUGH = ORDERS  # as a group: the survey's estimates that need only a rough rule
_BIN_SHIFT = 50  # errors are ranked by their exponent and two more bits
_BINS = 1 << (63 - _BIN_SHIFT)


@dataclass(frozen=True, eq=False)
class Ledger:
    """The estimates of all whole members, or of pieces of them."""

    values: np.ndarray
    errors: np.ndarray  # with a weight on those of the border
    borders: np.ndarray  # the errors from the cut along the zone's border; empty where there is no cut
    orders: np.ndarray  # of the rules that gave them
    members: np.ndarray  # these two are empty for whole members
    paths: np.ndarray

    def without(self, rows: np.ndarray) -> "Ledger":
        columns = (getattr(self, field.name) for field in fields(self))
        return Ledger(*(np.delete(column, rows) if len(column) else column for column in columns))

    def __add__(self, other: "Ledger") -> "Ledger":
        return Ledger(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


def tally(ledgers: list[Ledger], costs: np.ndarray) -> tuple[np.ndarray, float]:
    """The errors added up from the lowest rank to each, and the sum of the values' sizes. `costs` is by order."""
    jobs = [(ledger, part) for ledger in ledgers for part in chunks(len(ledger.values), 2 * STRETCH)]
    histograms, gains = np.empty((len(jobs), _BINS)), 1 / costs

    def work(number: int) -> float:
        ledger, part = jobs[number]
        return _tally(ledger.values[part], ledger.errors[part], ledger.orders[part], gains, histograms[number])

    size = sum(all_in_threads(work, range(len(jobs))))
    return histograms.sum(axis=0), size


def rank_that_spares(cumulative: np.ndarray, error: float) -> float:
    """The error for each unit of cost below which all estimates together have no more than this error."""
    return float((np.int64(cumulative.searchsorted(error, "right")) << _BIN_SHIFT).view(float))


def take_worst(
    ledger: Ledger, parts: list[slice], costs: np.ndarray, threshold: float, nearly_enough: float
) -> list[list[np.ndarray]]:
    """For each part of the ledger, the rows whose rank reaches the threshold: by their order, then `NEARLY_ENOUGH`."""

    def work(part: slice) -> list[np.ndarray]:
        rows, ends = np.empty(part.stop - part.start, np.int64), np.zeros(ORDERS + 2, np.int64)
        _group(ledger.errors[part], ledger.orders[part], 1 / costs, threshold, nearly_enough, part.start, rows, ends)
        bounds = ends.tolist()
        return [rows[start:end] for start, end in zip([0, *bounds], bounds[: ORDERS + 1], strict=False)]

    return all_in_threads(work, parts)


@kernel
def _tally(values: np.ndarray, errors: np.ndarray, orders: np.ndarray, gains: np.ndarray, out: np.ndarray) -> float:
    sums, size = np.zeros((_BINS, 4)), 0.0  # four sums, so that none waits on the last
    for i in range(len(errors)):
        size += abs(values[i])
        if errors[i] > 0:
            sums[np.uint64(bits_of(errors[i] * gains[orders[i]]) >> _BIN_SHIFT), i & 3] += errors[i]
    so_far = 0.0
    for k in range(_BINS):
        so_far += sums[k, 0] + sums[k, 1] + sums[k, 2] + sums[k, 3]
        out[k] = so_far
    return size


@kernel
def _group(
    errors: np.ndarray,
    orders: np.ndarray,
    gains: np.ndarray,
    threshold: float,
    nearly_enough: float,
    first: int,
    rows: np.ndarray,
    ends: np.ndarray,
) -> None:
    """A counting sort of the chosen rows."""
    chosen, count = np.empty(len(errors), np.uint32), 0
    for i in range(len(errors)):
        chosen[count] = i
        count += errors[i] * gains[orders[i]] >= threshold
    for is_counted in (False, True):
        for k in range(count):
            row = chosen[k]
            group = NEARLY_ENOUGH if orders[row] == 0 and errors[row] < nearly_enough else np.int64(orders[row])
            if is_counted:
                rows[ends[group]] = first + row
                ends[group] += 1
            else:
                ends[group + 1] += 1
        for group in range(0 if is_counted else len(ends) - 1):
            ends[group + 1] += ends[group]
