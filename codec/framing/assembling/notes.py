"""What happened to the pages of an input, beside their frames: how they were read, mended, or found damaged."""

from collections import Counter
from dataclasses import dataclass

from codec.base import MOST_NAMED, plural
from codec.framing.assembling.likeness import Likeness
from codec.framing.recovering.batches import Recovered
from codec.tiling import Tiler


@dataclass
class Recovery:
    """How damaged the input was, so that a medium can be copied before it fails. At a load of 1 it would have.

    `page_load` is the worst page's damage over what its parity stands, and is an estimate. `spare_load` is the share
    of its spare pages that the worst group needed.
    """

    pages: int = 0  # in the input; for a pool of DNA, its reads
    set_aside: int = 0  # damaged beyond repair or foreign, and not needed
    repaired_pages: int = 0
    corrected_cells: int = 0  # wrong or unreadable ones, outside the parity's own rows
    page_load: float = 0.0
    missing_pages: int = 0  # spare ones too
    rebuilt_pages: int = 0  # of data
    spare_load: float = 0.0


class Notes:
    def __init__(self, tiler: Tiler) -> None:
        self.recovery = Recovery()
        self.reads = self.foreign = 0  # among the pages: those from a sequencer, and those of another payload
        self.unreadable, self.flaw = 0, ""  # reads with a letter that is no symbol, and the first in words
        self.damaged: dict[str, list[int]] = {}  # the places of each fault. A bad read has neither.
        self.likeness = Likeness(tiler)
        self._hows: Counter[str] = Counter()

    def add(self, recovered: Recovered) -> None:
        places, found, recovery = recovered.places, recovered.found, self.recovery
        self.likeness.add(recovered)
        if found.doubtful:  # those pages come again, with what else they gave
            return
        recovery.pages += len(places)
        self._hows[recovered.how] += len(places)
        if recovered.upright and recovered.upright.like.strand:
            self.reads += len(places)
            if recovered.upright.like.flaw:
                self.unreadable, self.flaw = self.unreadable + len(places), self.flaw or recovered.upright.like.flaw
        if found.fault:
            self.damaged.setdefault(found.fault, []).extend(places.tolist())
        for corrected, load in found.mendings:
            recovery.repaired_pages += bool(corrected)
            recovery.corrected_cells += corrected
            recovery.page_load = max(recovery.page_load, load)

    @property
    def is_pool(self) -> bool:
        return 2 * self.reads > self.recovery.pages

    def counted(self, count: int) -> str:
        return plural(count, "read" if self.is_pool else "page")

    def damage_in_words(self) -> list[str]:
        faults = sorted((sorted(places), fault) for fault, places in self.damaged.items())
        return [fault if self.is_pool else f"{in_words(places)}: {fault}" for places, fault in faults]

    def remarks(self, whole: bool) -> list[str]:
        """The readings that were used instead of the plain one; and what it took to get a `whole` payload."""
        usual = [(how, count) for how, count in self._hows.most_common(MOST_NAMED + 1) if how]
        if self.recovery.pages == 1:
            lines = [f"the matrix was read as: {how}" for how, _ in usual]
        else:
            lines = [f"{count:,} of {self.counted(self.recovery.pages)} read as: {how}" for how, count in usual]
        return lines + self.set_aside_in_words() + self._repairs_in_words() if whole else lines

    def set_aside_in_words(self) -> list[str]:
        count, foreign = self.recovery.set_aside, self.foreign
        why = [f"{foreign:,} foreign, from another payload"] if foreign else []
        if self.is_pool and count > foreign:
            why.append(f"{count - foreign:,} bad")
        why += self.damage_in_words()[:1]
        line = f"set aside {count:,} of {self.counted(self.recovery.pages)}" + (f" ({'; '.join(why)})" if why else "")
        return [line] if count else []

    def _repairs_in_words(self) -> list[str]:
        lines, recovery = [], self.recovery
        if recovery.repaired_pages or round(recovery.page_load, 2):  # doubt is a load even where no cell is wrong
            single = recovery.pages == 1
            where = "" if single else f" in {recovery.repaired_pages:,} of {self.counted(recovery.pages)}"
            cells = plural(recovery.corrected_cells, "cell") + where if recovery.repaired_pages else "no cell"
            lines.append(
                f"corrected {cells}; the {'matrix' if single else 'worst page'} "
                f"was at about {recovery.page_load:.0%} of its limit"
            )
        if recovery.missing_pages:
            lines.append(
                f"rebuilt {plural(recovery.rebuilt_pages, 'page')} of data; with {recovery.missing_pages:,} missing, "
                f"the spares were at {recovery.spare_load:.0%} of their limit"
            )
        return lines


def in_words(places: list[int]) -> str:
    listed = ", ".join(map(str, places[:MOST_NAMED])) + (" and more" if len(places) > MOST_NAMED else "")
    return f"pages {listed}" if len(places) > 1 else f"page {listed}"
