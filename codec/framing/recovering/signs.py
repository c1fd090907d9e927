"""What shows that an input is not the bare pages that it is said to be. Nothing in their bytes would."""

from collections.abc import Iterator

from codec.base import TilesatError
from codec.framing.recovering.batches import History, check_batch
from codec.framing.recovering.readings import Way
from codec.matrices import Page, Stack, Stacks, View
from codec.tiling import Tiler

_MOST_PAGES, _MOST_CELLS = 64, 1 << 21  # that are searched for a frame, which takes longer than reading them


def unframed(tiler: Tiler, stacks: Stacks, mode: str) -> Iterator[Stack | TilesatError]:
    """The same pages, unless an image notes another mode, or one of the first that note none has a frame."""
    history, searched = History(tiler, View(), Way(View()), patient=False), 0
    for stack in stacks:
        if isinstance(stack, Stack):
            like = stack.like
            check_mode(like, mode)
            most = min(_MOST_PAGES, max(2, _MOST_CELLS // (like.width * like.height)))
            if not like.mode and searched < most:
                if _has_a_frame(stack.part(slice(most - searched)), history):
                    raise TilesatError("a page has a frame whose check holds, so it is not bare; leave out --bare")
                searched += len(stack)
        yield stack


def check_mode(page: Page, mode: str) -> None:
    if page.mode not in (None, mode):
        raise TilesatError(f"the image notes that it is {page.mode}, not {mode}; give decode encode's options")


def _has_a_frame(stack: Stack, history: History) -> bool:
    for part in stack.in_alphabet(history.tiler.alphabet):
        for way in Way(View()), Way(View(transposed=True)):
            for found in check_batch(history.tiler, part, way, history.seen).found:
                if not found.doubtful:
                    return True
                history.held(way, found)
    return False
