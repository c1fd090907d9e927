"""Pages in memory, recognised as tiles."""

from codec.base import Ints, TilesatError, engine
from codec.matrices import Page, Stack
from codec.tiling.tiler import Faults, Tiler, Tilings


class Tiled:
    """A stack, recognised as tiles. It must be in the tiler's alphabet."""

    def __init__(self, tiler: Tiler, stack: Stack) -> None:
        tiler.check_fingerprint(stack.like)
        self.tiler, self.layout = tiler, tiler.layout(stack.like.width, stack.like.height)
        engine.expect(5 * len(stack) * self.layout.positions // 2)
        self.tilings = tiler.read(stack.rows, self.layout)


def tiles_and_faults(tiler: Tiler, page: Page) -> tuple[Tiled, Faults]:
    """One page, whose tiles need not be sound."""
    page = page.in_alphabet(tiler.alphabet)
    tiled = Tiled(tiler, Stack.of(page))
    return tiled, Faults(page.flaw) if page.flaw or tiled.tilings.sound[0] else tiled.tilings.faults(0)


def sound_tiling(tiler: Tiler, page: Page) -> Tilings:
    """The tiles of a page that must be sound."""
    tiled, faults = tiles_and_faults(tiler, page)
    if faults.tiles or faults.margin:
        raise TilesatError(faults.tiles or faults.margin)
    return tiled.tilings


def candidate_counts(tiler: Tiler, page: Page) -> Ints:
    """How many candidates each whole position had."""
    return sound_tiling(tiler, page).candidate_counts(0)
