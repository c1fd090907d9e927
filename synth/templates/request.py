"""What a user asks of a page: its size, its pins, and whether it must abut."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from codec.base import PathLike, Size, TilesatError
from codec.collections import FREE, Pins
from codec.constraints import Constraint
from codec.matrices import check_template_size, load_template


class Request(NamedTuple):
    pins: Pins
    abut: bool

    @property
    def size(self) -> Size:
        return self.pins.shape[1], self.pins.shape[0]


def request_for(
    constraint: Constraint, template: PathLike | ArrayLike | None, page: Size | None, abut: bool
) -> Request | None:
    """None if pages are plain."""
    if template is not None:
        request = Request(load_template(template, constraint), abut)
        if page not in (None, request.size):
            raise TilesatError("the template is {}x{}, but --page is {}x{}".format(*request.size, *page or ()))
        return request
    if page is None:
        return None
    check_template_size(*page)
    return Request(np.full(page[::-1], FREE, np.int8), abut)
