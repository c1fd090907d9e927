"""What `synth` and `inspect` say of a template: what it narrows, who chose, and what it costs."""

from dataclasses import dataclass

import numpy as np

from codec.base import Size
from codec.collections import FREE, Collection, StateCollection
from codec.framing import PageWriter, plain_quota
from codec.tiling import tiler_for
from synth.rates.pages import page_bits


@dataclass(frozen=True)
class TemplateSummary:
    """`pins` counts those of the `frame` too, which is so many columns and rows if pages abut, and else None.

    A page carries `page_bits` on average, and one of the same tiles with no template `plain_bits`. `solver_zones` is
    the number of places where scores failed and the solver chose, if the provenance says. `payload_bytes` is what
    `encode` puts on each page of a long payload and of a short one, after the frame.
    """

    size: Size
    pins: int
    frame: Size | None
    narrowed: int  # positions, of those that the page shows
    layers: int  # the distinct sets of tiles that narrow them
    page_bits: float
    plain_bits: float
    solver_zones: int | None
    payload_bytes: tuple[int, int]


def summarise_template(collection: Collection) -> TemplateSummary | None:
    if not isinstance(collection, StateCollection) or not (template := collection.template):
        return None
    noted = collection.provenance.get("template")
    zones = noted.get("solver_zones") if isinstance(noted, dict) else None
    scan = tiler_for(collection).scan(*template.size)
    rows, columns = scan.origins(scan.layers.at)
    shown = (rows < scan.height) & (columns < scan.width)
    room = PageWriter(tiler_for(collection), template.size).room()
    return TemplateSummary(
        size=template.size,
        pins=int(np.count_nonzero(template.pins != FREE)),
        frame=template.frame,
        narrowed=int(np.count_nonzero(shown)),
        layers=len(np.unique(scan.layers.layer[shown])),
        page_bits=page_bits(collection, template.size).value,
        plain_bits=page_bits(collection.with_template(None), template.size).value,
        solver_zones=zones if type(zones) is int else None,
        payload_bytes=(plain_quota(room, None), plain_quota(room, room)),
    )
