"""Pages in memory, recognised as tiles."""

from codec.base import Ints, TilesatError, engine
from codec.matrices import Page, Stack
from codec.tiling.blame import Faults, faults_of
from codec.tiling.reading import Tilings
from codec.tiling.tiler import Tiler


def tilings_of(tiler: Tiler, stack: Stack, fixed: bool = False, body: bool = False) -> Tilings:
    """The stack must be in the tiler's alphabet. It is read in the likely mode first, or as the `body` of its pages."""
    tiler.check_fingerprint(stack.like)
    scan = tiler.scan(stack.like.width, stack.like.height)
    engine.expect(5 * len(stack) * scan.positions // 2)
    return Tilings(tiler, stack.rows, scan.opened() if body else scan, fixed and tiler.fixed_bits > 0)


def tiles_and_faults(tiler: Tiler, page: Page) -> tuple[Tilings, Faults]:
    """One page, whose tiles need not be sound."""
    page = page.in_alphabet(tiler.alphabet)
    tilings = tilings_of(tiler, Stack.of(page))
    return tilings, Faults(page.flaw) if page.flaw else faults_of(tilings, 0)


def sound_tiling(tiler: Tiler, page: Page) -> Tilings:
    """The tiles of a page that must be sound."""
    tilings, faults = tiles_and_faults(tiler, page)
    if faults.tiles or faults.margin:
        raise TilesatError(faults.tiles or faults.margin)
    return tilings


def candidate_counts(tiler: Tiler, page: Page) -> Ints:
    """How many candidates each whole position had."""
    return sound_tiling(tiler, page).candidate_counts(0)
