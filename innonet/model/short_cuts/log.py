"""What the compiled loop writes down: each change, and the measures after it."""

from typing import NamedTuple

import numpy as np

from innonet.knowledge.components import CascadeLinks, renumbered, strong_components
from innonet.knowledge.jit import Floats, Ints, IntTable, Table, apart, apart_in_place, inner
from innonet.knowledge.levels import EXPONENT, MANTISSA, VALUE
from innonet.knowledge.network import Links
from innonet.knowledge.period import Solution
from innonet.knowledge.perron import ROOT_TOLERANCE, component_roots
from innonet.knowledge.sums import MOST_PARTS, exact_sum

# The columns of `changes`. AMONG counts the links between permanent firms.
STEP, FIRM, OTHER, SIGN, EDIT_COUNT, LINKS, PERMANENT, AMONG, RETURNED, LARGEST, CORE = range(11)
# The columns of `amounts`. The firm's knowledge takes two each: a mantissa and an exponent.
BEFORE, AFTER, ROOT = 0, 2, 4
# The entries of `counts`.
CHANGES, EDITS, MEANS = 0, 1, 2


class Log(NamedTuple):
    """Room for the records of one call of the loop.

    Attributes:
        counts: the rows that are in use.
        changes, amounts: a row for each change. OTHER is -1 for a replacement.
        edits: those of all changes, one after another.
        means: rows of a step and the mean knowledge, whenever that is new.
        knowledge, cursor: as they were just after the last change.
    """

    counts: Ints
    changes: IntTable
    amounts: Table
    edits: IntTable
    means: Table
    knowledge: Table
    cursor: Ints
    parts: Floats


def empty_log(n: int, rows: int = 4096) -> Log:
    """Return a log for n firms."""
    changes, amounts = np.zeros((rows, CORE + 1), np.int64), np.zeros((rows, ROOT + 1))
    edits, means = np.empty((2 * rows + 4 * n, 3), np.int64), np.empty((rows, 2))
    counts, cursor = np.zeros((2, 3), np.int64)
    return Log(
        counts, changes, amounts, edits, means, np.empty((3, n)), cursor, np.empty(MOST_PARTS)
    )


@inner
def has_room(log: Log) -> bool:
    """Say whether any one step would still fit."""
    counts, n = log.counts, log.knowledge.shape[1]
    return counts[MEANS] < len(log.means) and counts[EDITS] + 2 * n <= len(log.edits)


@apart_in_place
def note_mean(log: Log, step: int, table: Table, is_change: bool) -> None:
    """Write down the mean knowledge at the end of a step."""
    mean, row = exact_sum(table[VALUE], log.parts) / table.shape[1], log.counts[MEANS]
    if is_change or row == 0 or mean != log.means[row - 1, 1]:
        log.means[row, 0], log.means[row, 1] = step, mean
        log.counts[MEANS] += 1


@apart_in_place
def note_move(
    log: Log, move: tuple[int, int, int], edits: IntTable, before: Table, after: Table, cursor: Ints
) -> None:
    """Write down a move, which is its step, its firm and the other firm."""
    row, amounts = log.changes[log.counts[CHANGES]], log.amounts[log.counts[CHANGES]]
    row[STEP], row[FIRM], row[OTHER] = move
    row[SIGN], row[EDIT_COUNT], firm = edits[0, 2] if move[2] >= 0 else 0, len(edits), move[1]
    amounts[BEFORE], amounts[BEFORE + 1] = before[MANTISSA, firm], before[EXPONENT, firm]
    amounts[AFTER], amounts[AFTER + 1] = after[MANTISSA, firm], after[EXPONENT, firm]
    for column in range(3):
        log.cursor[column] = cursor[column]
        for edit in range(len(edits)):
            log.edits[log.counts[EDITS] + edit, column] = edits[edit, column]
        for each in range(after.shape[1]):
            log.knowledge[column, each] = after[column, each]
    log.counts[CHANGES] += 1
    log.counts[EDITS] += len(edits)


@apart
def note_measures(log: Log, both: tuple[Links, Links], solution: Solution, of_shares: bool) -> None:
    """Add to the last move what `network_measures` needs. `both` is by receivers and by givers."""
    network, (out_starts, receivers, _) = both
    (starts, givers, _), (firms, equation, limit, _) = network, solution
    row, work = log.changes[log.counts[CHANGES] - 1], np.empty((2, len(firms)), np.int64)
    permanent, last_giver = work[0], work[1]
    row[LINKS], row[PERMANENT], row[CORE], among, returned = len(givers), 0, 0, 0, 0
    for place in range(len(firms)):
        permanent[firms[place]], last_giver[place] = limit[place] > 0, -1
        row[PERMANENT] += limit[place] > 0
    for firm in range(len(firms)):
        if permanent[firm]:
            for link in range(np.uint64(out_starts[firm]), np.uint64(out_starts[firm + 1])):
                last_giver[np.uint64(receivers[link])] = firm
            for link in range(np.uint64(starts[firm]), np.uint64(starts[firm + 1])):
                giver = np.uint64(givers[link])
                among += permanent[giver]
                returned += permanent[giver] * (last_giver[giver] == firm)
    row[AMONG], row[RETURNED] = among, returned

    links = equation[0]
    if of_shares or len(links[2]) < len(givers):  # the equation leaves out the links of rate 0
        links = _all_links(network, links)
    row[LARGEST], bounds = 0, links[0]
    for component in range(len(bounds) - 1):
        if bounds[component + 1] - bounds[component] > max(row[LARGEST], 1):
            row[LARGEST] = bounds[component + 1] - bounds[component]
    if of_shares:
        row[CORE], log.amounts[log.counts[CHANGES] - 1, ROOT] = _core_and_root(solution, links)


@apart
def _all_links(network: Links, known: CascadeLinks) -> CascadeLinks:
    """Return the cascade of a whole network, with the rate 1 for each link."""
    (starts, givers, _), everyone = network, np.empty(len(network[2]), np.int64)
    ones = np.ones(len(givers), np.float64)
    if len(known[2]) == len(givers):
        return known[0], known[1], known[2], ones
    for firm in range(len(everyone)):
        everyone[firm] = firm
    order, bounds = strong_components(starts, givers, ones, everyone)
    new_starts, new_givers, _ = renumbered(starts, givers, ones, order)
    return bounds, new_starts, new_givers, ones


@apart
def _core_and_root(solution: Solution, all_links: CascadeLinks) -> tuple[int, float]:
    """Return the size of the core, and the network's Perron root."""
    (firms, equation, limit, roots), core, leading, largest = solution, 0, 0.0, 0.0
    bounds = equation[0][0]
    for component in range(len(roots)):
        leading = max(leading, roots[component] * (1 - ROOT_TOLERANCE))
    for component in range(len(roots)):
        if roots[component] >= leading and bounds[component + 1] > bounds[component] + 1:
            for place in range(bounds[component], bounds[component + 1]):
                core += limit[place] > 0
    own = np.zeros(len(firms), np.float64)
    roots = component_roots(all_links[0], all_links[1], all_links[2], all_links[3], own)
    for component in range(len(roots)):
        largest = max(largest, roots[component])
    return core, largest
