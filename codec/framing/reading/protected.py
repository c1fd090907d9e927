"""Reading pages that have parity and are damaged: mending their bodies, and letting the frames' checks judge."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from codec.base import TilesatError
from codec.framing import frame
from codec.framing.header import LONGEST_HEADER, PROTECTED, Header, parse_header
from codec.framing.reading.suspects import Suspect, top_of
from codec.framing.reading.unframing import Unframed, recognise, unframe_bodies
from codec.framing.sizes import bits_a_position
from codec.matrices import Page, Stack, View
from codec.repair import SHARES, WHOLE, Effort, Parity, clues, guesses, is_noisy
from codec.tiling import Tiler

_PLAUSIBLE = 0.5, 1.2  # a frame's size, over what its page should hold


def unframe_mended(tiler: Tiler, stack: Stack, share: int) -> list[Unframed]:
    """The pages that are sound or can be mended. The stack must be upright, and in the tiler's alphabet."""
    parity = Parity(tiler, (stack.like.width, stack.like.height), share)
    found = [] if stack.soft is not None else unframe_bodies(tiler, stack, share)
    waiting = np.delete(np.arange(len(stack)), [number for each in found for number in each.numbers.tolist()])
    unmended = {number: guesses(parity, stack.page(number)) for number in waiting.tolist()}
    while guessed := {number: guess for number, more in unmended.items() if (guess := next(more, None))}:
        numbers, each = np.array(list(guessed)), list(guessed.values())
        like = Page(each[0].cells, stack.like.width, fingerprint=stack.like.fingerprint)
        bodies = Stack(np.stack([guess.cells for guess in each]), like).in_alphabet(tiler.alphabet)[0]
        for sound in unframe_bodies(tiler, bodies, share, cropped=True):
            mendings = [each[number][1:] for number in sound.numbers.tolist()]
            found.append(sound._replace(numbers=numbers[sound.numbers], mendings=mendings))
            for number in found[-1].numbers.tolist():
                del unmended[number]
    if stack.soft is not None and not found:  # the doubt may lie in the tail alone, and be more than its checks stand
        found = [each._replace(mendings=[(0, 1.0)]) for each in unframe_bodies(tiler, stack, share)]
    return found


def ways_to_mend(tiler: Tiler, page: Page, usual: View, thorough: bool) -> Iterator[tuple[View, int, bool]]:
    """Views and shares to try, likely ones first; and for each, whether the page is then sure to have parity."""
    first = _first_bytes(tiler, page, usual)
    header = _plausible_header(tiler, page, usual, first)
    yield from ((usual, share, header is not None) for share in _stated_share(first))
    effort = Effort.THOROUGH if thorough else Effort.QUICK
    if header and not is_noisy(tiler, page, usual):  # under noise, one header in a hundred is plausible by chance
        effort = Effort.QUICK if header.share else Effort.GLANCE
    for clue in clues(tiler, page, effort):
        yield clue.view, clue.share, clue.sure
    if not header:
        turned = View(not usual.transposed)
        yield from ((turned, share, False) for share in _stated_share(_first_bytes(tiler, page, turned)))


def _stated_share(first: bytes) -> list[int]:
    return [first[1]] if first[0] >> 6 == PROTECTED and first[1] in SHARES else []


def _first_bytes(tiler: Tiler, page: Page, view: View) -> bytes:
    """Of the frame, unscrambled. They are right if the damage starts later."""
    with suppress(TilesatError):
        if top := top_of(tiler, Suspect(page, view, [])):
            low = recognise(tiler, top)[0].intervals(False)[0].low[None, :LONGEST_HEADER]
            return frame.scramble(low, False).tobytes()
    return bytes(2)


def _plausible_header(tiler: Tiler, page: Page, view: View, first: bytes) -> Header | None:
    """One whose frame would about fill the page, as a header that is read by chance seldom does."""
    if not (header := parse_header(first)):
        return None
    size = (page.width, page.height)[:: -1 if view.transposed else 1]
    room = tiler.layout(*size).positions * bits_a_position(tiler, size[0]) * (1 - header.share / WHOLE) / 8
    stated = frame.size_of(replace(header, length=header.quota or header.length), False)
    return header if _PLAUSIBLE[0] * room <= stated <= _PLAUSIBLE[1] * room else None
