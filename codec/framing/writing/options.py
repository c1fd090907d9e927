"""What `encode` is asked for. The command and the API both make one of these, and nothing later checks it again."""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Real
from typing import Literal, NamedTuple

from codec.base import Size, TilesatError, UsageError, as_int, as_size, quoted
from codec.exporting import Stream, stream_for
from codec.repair import SHARES, WHOLE
from codec.tiling import Tiler

Raw = Literal["ascii", "bits"] | None  # what a payload with no frame is
MOST_SPARES = 1024  # in a group
_BARE = "for pages of a fixed rate with no frame, use --bare --page WxH"


class Spare(NamedTuple):
    amount: Fraction
    percent: bool  # or else a number of pages

    def rows(self, data_rows: int) -> int:
        """The spare pages of a group that has this many of data."""
        return math.ceil(self.amount * data_rows / 100 if self.percent else self.amount)


@dataclass(frozen=True)
class EncodeOptions:
    width: int | None = None
    page: Size | None = None
    fixed: bool = False
    transpose: bool = False
    raw: Raw = None
    share: int = 0  # of each page for parity, in halves of a percent
    spare: Spare | None = None
    bare: bool = False
    sync_every: int | None = None  # the bytes of a stream's block

    @property
    def endless(self) -> bool:
        return self.bare and self.fixed and not self.page

    @staticmethod
    def checked(
        width: int | None = None,
        page: Size | None = None,
        fixed: bool = False,
        transpose: bool = False,
        raw: Raw = None,
        repair: float | str | None = None,
        spare: int | str | None = None,
        bare: bool = False,
        sync_every: int | None = None,
    ) -> "EncodeOptions":
        width = None if width is None else as_int(width, "width")
        page = None if page is None else as_size(page, "page")
        share, spares = 0 if repair is None else share_of(repair), None if spare is None else _spare_of(spare)
        sync_every = None if sync_every is None else as_int(sync_every, "sync_every")
        flag = "--bits" if raw == "bits" else "--raw"
        for clash, message in (
            (width is not None and page, "give --width or --page, not both"),
            (bare and raw, f"give --bare or {flag}, not both"),
            (bare and (share or spares), "--repair and --spare need the frame and its checksum, which --bare drops"),
            (raw and (page or fixed), f"--page and --fixed need the frame, which {flag} drops; {_BARE}"),
            (raw and (share or spares), f"--repair and --spare need the frame and its checksum, which {flag} drops"),
            (fixed and (share or spares), "--fixed has a frame of its own, and can't go with --repair or --spare"),
            (width is not None and spares, "--width gives one matrix, but --spare needs pages; use --page"),
            (sync_every is not None and sync_every < 1, f"--sync-every takes 1 byte or more, not {sync_every}"),
            (
                sync_every and (page or not (bare and fixed)),
                "--sync-every is for a stream: --bare --fixed, and no --page",
            ),
        ):
            if clash:
                raise TilesatError(message)
        return EncodeOptions(width, page, bool(fixed), bool(transpose), raw, share, spares, bool(bare), sync_every)

    def suited_to(self, tiler: Tiler) -> "EncodeOptions":
        """With the page of the collection's template, if it has one."""
        if tiler.template and (self.raw or self.width is not None):
            flag = {"bits": "--bits", "ascii": "--raw", None: "--width"}[self.raw]
            own = "{}x{}".format(*tiler.template.size)
            raise UsageError(f"{flag} gives one matrix of any height, but this collection's pages are {own}")
        if self.page:
            tiler.check_page(self.page)
        elif self.endless:
            self._check_stream(tiler)
        elif self.bare and not tiler.template:
            endless = "; or add --fixed, for an endless stream" if Stream.suits(tiler) else ""
            raise UsageError(f"--bare needs --page WxH: every bare page has one size, and holds as many bytes{endless}")
        width = self.page[0] if self.page else self.width
        if width is not None:
            tiler.check_width(width)
        if self.fixed:
            tiler.check_fixed()
        if self.page and self.bare:
            tiler.check_joins(tiler.scan(*self.page), self.fixed)
        elif self.page:
            tiler.check_closes(tiler.scan(*self.page))
        return replace(self, page=tiler.template.size) if tiler.template else self

    def _check_stream(self, tiler: Tiler) -> None:
        tiler.check_fixed()
        stream_for(tiler).check_blocks(self.sync_every)
        if self.transpose or self.width not in (None, tiler.width):
            flag = "--transpose" if self.transpose else "--width"
            raise UsageError(
                f"an endless stream is written as it comes, and takes no {flag}; for pages, give --page WxH"
            )


def _amount(value: object, what: str) -> tuple[Fraction | None, bool]:
    """The number, if it is one, and whether a percent sign follows."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise TypeError(f"{what} must be a number, or a string like '10%', not {quoted(value)}")
    # A decimal comma has one digit after it, since "10,25" is rather a list, and "1,000" a thousand.
    found = re.fullmatch(r"\s*\+?([0-9]{1,9}(?:\.[0-9]{0,20}|,[0-9])?|\.[0-9]{1,20})\s*(%?)\s*", str(value))
    return (Fraction(found[1].replace(",", ".")), bool(found[2])) if found else (None, False)


def share_of(repair: float | str) -> int:
    percent, _ = _amount(repair, "repair")
    least, most = (Fraction(100 * share, WHOLE) for share in (SHARES[0], SHARES[-1]))
    if percent is None or not least <= percent <= most:
        raise TilesatError(f"--repair takes a percentage from {least} to {most}, like 10 or 10%, not {quoted(repair)}")
    return math.floor(percent * WHOLE / 100 + Fraction(1, 2))


def _spare_of(spare: int | str) -> Spare:
    amount, percent = _amount(spare, "spare")
    most = 100 if percent else MOST_SPARES
    if not amount or amount > most or (amount.denominator > 1 and not percent):
        raise TilesatError(
            f"--spare takes a number of pages from 1 to {MOST_SPARES:,}, or a percentage above 0 and up to 100, "
            f"like 5 or 5%, not {quoted(spare)}"
        )
    return Spare(amount, percent)
