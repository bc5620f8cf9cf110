"""Which of millions of keys occur only once, found on all threads."""

from collections.abc import Callable

import numpy as np

from fepost.kernels import all_in_threads, chunks, inlined, kernel, shares

_CELLS = 1 << 15  # in one job
_GROUP = 1 << 15  # keys that are matched at once, so that their table stays in the processor's cache
_MOST_GROUPS = 1024


def lone_tags(keys_of: Callable[[slice], np.ndarray], cells: int, most: int) -> list[np.ndarray]:
    """The tags of the keys that have no equal, in several arrays and in no set order.

    `keys_of` gives up to `most` rows for each of a range of cells: four 32-bit words of a key, and then its tag.
    """
    parts, groups = chunks(cells, _CELLS), min(cells * most // _GROUP + 1, _MOST_GROUPS)
    rows, ends = np.empty((cells * most, 5), np.uint32), np.zeros((len(parts), groups + 2), np.int64)

    def deal(number: int) -> None:
        _deal(keys_of(parts[number]), parts[number].start * most, ends[number], rows)

    all_in_threads(deal, range(len(parts)))
    return all_in_threads(lambda some: _lone(rows, ends, some.start, some.stop), shares(groups, 2))


@inlined
def _group_of(word: np.int64, groups: int) -> np.int64:
    """Keys whose first words are close share a group, since neighbouring cells then write to the same place."""
    return (((word >> 6) * 0x9E3779B1 & 0xFFFFFFFF) * groups) >> 32


@kernel
def _deal(keys: np.ndarray, first: int, ends: np.ndarray, rows: np.ndarray) -> None:
    """A counting sort of the keys by group, into the rows from `first` on. Group g is `ends[g]` to `ends[g + 1]`."""
    groups = len(ends) - 2
    for k in range(len(keys)):
        ends[_group_of(np.int64(keys[k, 0]), groups) + 2] += 1
    ends[0] = first
    for group in range(groups + 1):
        ends[group + 1] += ends[group]
    for k in range(len(keys)):
        end = np.uint64(_group_of(np.int64(keys[k, 0]), groups) + 1)
        row = np.uint64(ends[end])
        for word in range(5):
            rows[row, word] = keys[k, word]
        ends[end] += 1


@kernel
def _lone(rows: np.ndarray, ends: np.ndarray, first: int, last: int) -> np.ndarray:
    """By a hash table for each of these groups."""
    counts = np.zeros(last - first, np.int64)
    total = largest = 0
    for group in range(first, last):
        for part in range(len(ends)):
            counts[group - first] += ends[part, group + 1] - ends[part, group]
        total, largest = total + counts[group - first], max(largest, counts[group - first])
    bits = 1
    while 1 << bits < 2 * largest:
        bits += 1
    tags, lone = np.empty(total, np.uint32), 0
    table, is_paired = np.empty(1 << bits, np.int64), np.empty(1 << bits, np.bool_)
    for group in range(first, last):
        for slot in range(len(table)):
            table[slot], is_paired[slot] = -1, False
        for part in range(len(ends)):
            for row in range(np.uint64(ends[part, group]), np.uint64(ends[part, group + 1])):
                a, b, c, d = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
                mixed = np.uint64(a) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(b) * np.uint64(0xC2B2AE3D27D4EB4F)
                mixed += np.uint64(c) * np.uint64(0xD6E8FEB86659FD93) + np.uint64(d) * np.uint64(0xFF51AFD7ED558CCD)
                at = mixed >> np.uint64(64 - bits)
                while table[at] >= 0:
                    other = np.uint64(table[at])
                    if (rows[other, 0] == a) & (rows[other, 1] == b) & (rows[other, 2] == c) & (rows[other, 3] == d):
                        is_paired[at] = True
                        break
                    at = (at + np.uint64(1)) & np.uint64(len(table) - 1)
                table[at] = row
        for slot in range(len(table)):
            if (table[slot] >= 0) & (not is_paired[slot]):
                tags[lone] = rows[table[slot], 4]
                lone += 1
    return tags[:lone].copy()
