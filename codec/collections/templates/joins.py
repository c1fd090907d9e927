"""The verifier's proof that any pages of a template obey the constraint when they are laid edge to edge."""

import numpy as np

from codec.base import Ints, TilesatError
from codec.collections.states.table import StateTable
from codec.collections.states.verify_rules import totals_before
from codec.collections.templates.template import FREE, Pins, Template
from codec.constraints import Constraint, Rule, RunningSum, rules_of, sums_of


def verify_joins(template: Template, table: StateTable, constraint: Constraint) -> None:
    """The layers must be verified already."""
    _verify_windows(template, constraint)
    for running in sums_of(constraint):
        for limit in (running, running.negated()):
            if limit.most is not None:
                _verify_sum(template, table, limit)


def _verify_windows(template: Template, constraint: Constraint) -> None:
    """Take any window of a wall, from the page that has its first cell.

    If it ends within the hidden frame, the tiles wrote those very cells. If not, the pins alone must keep it from
    breaking its rule.
    """
    (width, height), (columns, rows) = template.size, template.frame or (0, 0)
    if (template.pins[:rows] == FREE).any() or (template.pins[:, :columns] == FREE).any():
        raise TilesatError("the template's frame has a cell that is not pinned")
    for rule in rules_of(constraint):
        past_the_right = np.arange(height), np.arange(max(0, width + columns - rule.width + 1), width)
        past_the_bottom = np.arange(max(0, height + rows - rule.height + 1), height), np.arange(width)
        for tops, lefts in (past_the_right, past_the_bottom):
            if len(open_to := np.argwhere(_sure_misses(rule, template.pins, tops, lefts) <= rule.slack)):
                row, column = tops[open_to[0, 0]], lefts[open_to[0, 1]]
                raise TilesatError(
                    f"the template's frame does not rule out {rule.name} across a join, "
                    f"from row {row + 1}, column {column + 1}"
                )


def _sure_misses(rule: Rule, pins: Pins, tops: Ints, lefts: Ints) -> Ints:
    """[top, left]: how many spots of the window that starts there lie on a pin that does not match."""
    misses = np.zeros((len(tops), len(lefts)), np.int64)
    for row, column, symbols in rule.spots:
        under = pins[np.ix_((tops + row) % pins.shape[0], (lefts + column) % pins.shape[1])].astype(np.int64)
        misses += (under != FREE) & ((symbols >> under.clip(min=0)) & 1 == 0)
    return misses


def _verify_sum(template: Template, table: StateTable, running: RunningSum) -> None:
    """Its upper limit. The tiles keep it after any stretch whose total is within their bound, even one from outside.

    So no line of a page may end with a total above the bound with which the same line of any page starts.
    """
    before = totals_before(table, running)
    after = before + np.array(running.values)[table.cells.T]
    least_before, most_after = np.empty((2, len(template.sets), table.step), np.int64)
    for layers, met, fits in template.tiles(table):
        for cell in range(table.step):
            least_before[layers, cell] = np.where(met & fits, before[cell], before.max()).min(axis=1)
            most_after[layers, cell] = np.where(met & fits, after[cell], 0).max(axis=1)
    (width, height), length = template.size, template.length
    firsts = np.arange(width) if running.down else np.arange(height) * length
    lasts = firsts + ((height - 1) * length if running.down else width - 1)
    starts = least_before[template.layer[firsts // table.step], firsts % table.step]
    ends = most_after[template.layer[lasts // table.step], lasts % table.step]
    if (ends > starts).any():
        line = f"{'column' if running.down else 'row'} {int((ends > starts).argmax()) + 1}"
        raise TilesatError(f"the template's layers do not keep the sum of {running.name} across the join of {line}")
