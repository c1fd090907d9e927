"""Damaged pages that have parity: finding their share, mending their bodies, and letting the frames' checks judge."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from codec.base import Cells, TilesatError
from codec.framing import frame
from codec.framing.header_frame import LONGEST_HEADER, Header, parse_header
from codec.framing.recovering.checking import Found, recognise, sound_bodies
from codec.framing.recovering.readings import Way, top_of
from codec.framing.sizes import bits_a_position
from codec.matrices import Page, Stack, View
from codec.repair import SHARES, WHOLE, Effort, Parity, clues, guesses, is_noisy
from codec.tiling import Tiler

_PLAUSIBLE = 0.5, 1.2  # a frame's size, over what its page should hold


def mended_frames(tiler: Tiler, stack: Stack, share: int) -> list[Found]:
    """The pages that are sound or can be mended. The stack must be upright, and in the tiler's alphabet."""
    parity = Parity(tiler, (stack.like.width, stack.like.height), share)
    found = [] if stack.soft is not None else list(sound_bodies(tiler, stack, share))
    waiting = np.delete(np.arange(len(stack)), [number for each in found for number in each.numbers.tolist()])
    unmended = {number: guesses(parity, stack.page(number)) for number in waiting.tolist()}
    while True:
        guessed = [(number, guess) for number, more in unmended.items() if (guess := next(more, None))]
        if not guessed:
            break
        like = Page(guessed[0][1].cells, stack.like.width, fingerprint=stack.like.fingerprint)
        bodies = Stack(np.stack([guess.cells for _, guess in guessed]), like).in_alphabet(tiler.alphabet)[0]
        for sound in sound_bodies(tiler, bodies, share, cropped=True):
            numbers, right = zip(*(guessed[at] for at in sound.numbers.tolist()), strict=True)
            found.append(sound._replace(numbers=np.array(numbers), mendings=[guess[1:] for guess in right]))
            for number in numbers:
                del unmended[number]
    if stack.soft is not None and not found:  # the doubt may lie in the tail alone, and be more than its checks stand
        found = [each._replace(mendings=[(0, 1.0)]) for each in sound_bodies(tiler, stack, share)]
    return found


def ways_to_mend(tiler: Tiler, page: Page, usual: View, effort: Effort) -> Iterator[tuple[Way, bool]]:
    """Likely ones first; and for each, whether the page is then sure to have parity."""
    first = _first_bytes(tiler, page, usual)
    header = _plausible_header(tiler, page, usual, first)
    yield from ((way, header is not None) for way in _stated(usual, first))
    if header and not is_noisy(tiler, page, usual):  # under noise, one header in a hundred is plausible by chance
        effort = min(effort, Effort.QUICK if header.share else Effort.GLANCE)
    for clue in clues(tiler, page, effort):
        yield Way(clue.view, share=clue.share), clue.sure
    if not header:
        turned = View(not usual.transposed)
        yield from ((way, False) for way in _stated(turned, _first_bytes(tiler, page, turned)))


def _stated(view: View, first: Cells) -> list[Way]:
    return [Way(view, share=int(first[1]))] if frame.has_parity(first[0]) and first[1] in SHARES else []


def _first_bytes(tiler: Tiler, page: Page, view: View) -> Cells:
    """Of the frame, unscrambled. They are right if the damage starts later."""
    with suppress(TilesatError):
        top = top_of(tiler, page, view)
        if top:
            low = recognise(tiler, top).tilings.intervals(False)[0].low
            return np.asarray(frame.scramble(low[None, :LONGEST_HEADER], False)[0])
    return np.zeros(2, np.uint8)


def _plausible_header(tiler: Tiler, page: Page, view: View, first: Cells) -> Header | None:
    """One whose frame would about fill the page, as a header that is read by chance seldom does."""
    header = parse_header(first.tobytes())
    if not header:
        return None
    size = (page.width, page.height)[:: -1 if view.transposed else 1]
    room = tiler.layout(*size).positions * bits_a_position(tiler, size[0]) * (1 - header.share / WHOLE) / 8
    stated = replace(header, length=header.quota or header.length).frame_size()
    return header if _PLAUSIBLE[0] * room <= stated <= _PLAUSIBLE[1] * room else None
