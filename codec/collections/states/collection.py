"""A collection of state tiles. Making one verifies it."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from codec.base import Mask, TilesatError
from codec.collections.certificate import Certificate
from codec.collections.collection import Collection, checked_weights
from codec.collections.states.fingerprint import fingerprint_of
from codec.collections.states.table import StateTable
from codec.collections.states.verify import check_ranges, verify_table
from codec.collections.templates.template import Template
from codec.collections.templates.verify import verify_template
from codec.constraints import Constraint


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
        check_ranges(table, constraint.alphabet)
        weights = checked_weights(weights, len(table.cells))
        if table.order is not None:
            weights = weights[table.order]
        self.table = table = table.in_order()
        self._take(constraint, table.cells.reshape(len(weights), table.rows, -1), weights, min_candidates, provenance)
        verify_table(table, constraint, self.min_candidates)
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
        return fingerprint_of(self.table, self.constraint.alphabet, self.weights, self.template)


def reached_tiles(collection: Collection) -> Mask:
    """Those that a matrix can hold. Any of the paper's tiles may be the first, and a template has its own start."""
    if isinstance(collection, StateCollection) and not collection.template:
        return collection.table.reached
    return np.ones(len(collection), bool)
