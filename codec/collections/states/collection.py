"""A collection of state tiles. Making one verifies it."""

import hashlib
from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from codec.base import Mask, TilesatError, check_tile_size
from codec.collections.certificate import Certificate
from codec.collections.collection import Collection, checked_least, checked_weights
from codec.collections.states.link_keys import link_keys_digested
from codec.collections.states.table import StateTable
from codec.collections.states.verify import verify_candidates, verify_links
from codec.collections.states.verify_runs import check_link_ranges, verify_runs
from codec.collections.templates.template import Template
from codec.collections.templates.verify import verify_template
from codec.constraints import Constraint

MOST_LEAD = 64


class StateCollection(Collection):
    """Its `tiles` are the cells that each tile writes: many tiles have the same."""

    def __init__(
        self,
        constraint: Constraint,
        table: StateTable,
        *,
        min_candidates: int = 1,
        weights: ArrayLike | None = None,
        provenance: Mapping[str, Any] | None = None,
        certificate: Certificate | None = None,
    ) -> None:
        _check_ranges(table, constraint.alphabet)
        check_link_ranges(table, constraint.alphabet)
        self.constraint = self.obeys = constraint
        self.min_candidates = checked_least(min_candidates)
        self.provenance = dict(provenance or {})
        self.weights = checked_weights(weights, len(table.cells))
        if table.order is not None:
            self.weights = self.weights[table.order]
        self.table = table = table.in_order()
        self.tiles = table.cells.reshape(len(table.cells), table.rows, -1)
        self.tiles.flags.writeable = self.weights.flags.writeable = False
        verify_candidates(table)
        verify_links(table, self.min_candidates)
        verify_runs(table, constraint)
        if certificate and table.data is not None:
            raise TilesatError('a collection with "data" is for the fixed mode, and has no certificate')
        self._contexts = table.contexts
        self._step = self.tile_size
        self._certify(certificate)

    def with_template(self, template: Template | None) -> "StateCollection":
        """The same tiles, for pages with these pins or with none. The template is verified."""
        if template:
            verify_template(template, self.table, self.constraint)
        pinned = copy(self)
        pinned.template, pinned.provenance = template, dict(self.provenance)
        vars(pinned).pop("fingerprint", None)
        return pinned

    def __repr__(self) -> str:
        return f"<Collection of {len(self)} state tiles for {self.obeys.name!r}>"

    @cached_property
    def fingerprint(self) -> str:
        table = self.table
        sizes = [self.constraint.alphabet, table.step, table.lead, table.start, table.one_width]
        digest = hashlib.sha256(b"states")
        for numbers in (
            [*sizes, len(table.upper), len(table.first), len(self)],
            *(table.upper, table.lower, table.first, table.last, table.frequency),
            *(table.state, table.word, table.next_state, table.next_word),
            self.weights // np.gcd.reduce(self.weights),
        ):
            digest.update(np.asarray(numbers).astype(">u4").data)
        digest.update(table.cells.tobytes())
        if table.skew or table.runs_on or table.rows > 1:
            digest.update(np.array([table.skew, table.runs_on, table.rows], ">u4").data)
        digest.update(link_keys_digested(table))
        if self.template:
            digest.update(b"template" + self.template.digest())
        return digest.hexdigest()[:16]


def reached_tiles(collection: Collection) -> Mask:
    """Those that a matrix can hold. Any of the paper's tiles may be the first, and a template has its own start."""
    if isinstance(collection, StateCollection) and not collection.template:
        return collection.table.reached
    return np.ones(len(collection), bool)


def _check_ranges(table: StateTable, alphabet: int) -> None:
    states, words = len(table.upper), len(table.first)
    if not len(table.cells):
        raise TilesatError("the collection has no tiles")
    if not states == len(table.lower) > 0 < words == len(table.last) == len(table.frequency):
        raise TilesatError('the lists under "states" must have one length, above 0; and so must those under "words"')
    checked_weights(table.frequency, words)
    for what, numbers, end in (
        ("symbol", [table.cells], alphabet),
        ("state", [table.state, table.next_state, np.array([table.start])], states),
        ("word", [table.word, table.next_word], words),
        ("corner", [table.upper, table.lower, table.first, table.last], 2 * (states + words)),
        ("lead", [np.array([table.lead])], MOST_LEAD + 1),
        ("skew", [np.array([table.skew])], table.step),
    ):
        for values in numbers:
            if not 0 <= (least := np.min(values)) <= (most := np.max(values)) < end:
                raise TilesatError(f"the {what} {least if least < 0 else most} is outside the range 0 to {end - 1}")
    if table.rows < 1 or table.step % table.rows or (table.rows > 1 and not table.one_width):
        raise TilesatError('state tiles are one row high, unless they are whole rows of a collection with a "width"')
    check_tile_size(*table.tile_size)
