"""Picking the tiler for a collection's kind of tile."""

from codec.collections import Collection
from codec.tiling.blocks.tiler import BlockTiler
from codec.tiling.tiler import Tiler


def tiler_for(collection: Collection) -> Tiler:
    return BlockTiler(collection)
