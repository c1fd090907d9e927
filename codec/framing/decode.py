"""From files to their payload, for the API and the command. It takes three steps.

read      files -> pages of cells, with their doubt
recover   a page -> a frame, or a reason
assemble  frames -> a payload, or what is missing; `assembling/rule.py` says which payload
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import count
from typing import IO

import numpy as np

from codec.base import (
    MOST_NAMED,
    DamageError,
    Ints,
    PathLike,
    TilesatError,
    about,
    check_not_input,
    check_target,
    input_name,
)
from codec.collections import Collection, load_collection
from codec.exporting import Bare, read_bare
from codec.framing.assembling.notes import Notes, Recovery
from codec.framing.assembling.rule import judge
from codec.framing.assembling.store import Store, seekable_output
from codec.framing.raw import raw_payload
from codec.framing.recovering import attempts
from codec.framing.recovering.batches import Batch, History, Recovered, check_batch, check_in_batches, is_pool
from codec.framing.recovering.checking import Found, failed
from codec.framing.recovering.readings import Way
from codec.framing.writing.options import Raw
from codec.matrices import NO_PAGE, Stack, Stacks, View, is_dna, is_picture, joined, read_stacks
from codec.tiling import Tiler, tiler_for

Report = Callable[[Recovery], object] | None

# A page whose check fails is tried in this order. An attempt offers readings, and the first whose check holds is taken.
ATTEMPTS = (
    attempts.turned,
    attempts.found_in_a_picture,
    attempts.mended,
    attempts.cropped,
    attempts.cropped_and_mended,
)


def decode_to(
    sources: Sequence[PathLike],
    target: PathLike,
    collection: Collection | PathLike,
    *,
    salvage: bool,
    force: bool,
    raw: Raw = None,
    bare: Bare | None = None,
    transpose: bool = False,
    scale: int | None = None,
    watch: Callable[[Stacks], Stacks] = iter,
    tell: Callable[[str], object] = lambda _: None,
    report: Report = None,
) -> None:
    """Decode files as one input. Its pages pass through `watch`, which may count them; `tell` hears the remarks."""
    check_not_input(target, *sources, collection)
    check_target(target, force)
    tiler = tiler_for(load_collection(collection))
    stacks = watch(read(sources, tiler, scale, pools=not (raw or bare)))
    names = [input_name(source) for source in sources]
    name = " and ".join(names) if len(names) <= 2 else f"{len(names):,} inputs"
    with about(name), seekable_output(target, force) as output:
        damage = None
        if raw:
            output.write(raw_payload(tiler, stacks, transpose, raw, tell))
        elif bare:
            damage = read_bare(tiler, stacks, output, bare)
            if damage and not salvage:
                raise DamageError(str(damage))
        else:
            notes, damage = assemble(tiler, recover(tiler, stacks, transpose, patient=salvage), output, salvage)
            for remark in notes.remarks(whole=not damage):
                tell(remark)
            if report:
                report(notes.recovery)
    if damage:  # only now, so that what survives is kept
        raise DamageError(f"{name}: {damage}", damage.lost)


def decode_pages(
    tiler: Tiler, stacks: Stacks, output: IO[bytes], transpose: bool = False, report: Report = None
) -> None:
    """Steps 2 and 3, for pages in memory. After a `DamageError`, what `output` holds is of no use."""
    notes, _ = assemble(tiler, recover(tiler, stacks, transpose, patient=False), output, salvage=False)
    if report:
        report(notes.recovery)


def read(sources: Sequence[PathLike], tiler: Tiler, scale: int | None, pools: bool) -> Iterator[Stack | TilesatError]:
    """Step 1. Among several inputs, a fault names its own."""
    symbols = tiler.collection.obeys.symbols
    pooled = partial(is_pool, tiler) if pools and is_dna(symbols) else None
    files = [(input_name(each), read_stacks(each, tiler.alphabet, symbols, scale, pooled)) for each in sources]
    return joined(files) if len(files) > 1 else files[0][1]


def recover(tiler: Tiler, stacks: Stacks, transpose: bool, patient: bool) -> Iterator[Recovered]:
    """Step 2. Pages are checked in batches, in the way that held last. Those that fail get the `ATTEMPTS`."""
    history = History(tiler, View(transpose), Way(View(transpose)), patient)
    first = 1
    for batch in check_in_batches(stacks, history):
        if isinstance(batch, TilesatError):
            yield Recovered(np.array([first]), failed(str(batch)))
            first += 1
            continue
        records = batch.stack.records
        places = first + np.arange(len(batch.stack)) if records is None else records["number"]
        first += len(places)
        yield from _recover_batch(batch, places, history)


def _recover_batch(batch: Batch, places: Ints, history: History) -> Iterator[Recovered]:
    for rounds in count(1):
        waiting = np.ones(len(places), bool)
        for found in batch.found:
            history.held(batch.way, found)
            waiting[found.numbers] &= found.doubtful
            yield Recovered(places[found.numbers], found, batch.upright, history.how(batch.way.view))
        numbers = np.flatnonzero(waiting)
        if batch.stack.like.strand:  # a sequencer's reads are many, and nothing mends one
            yield Recovered(places[numbers], Found(numbers), batch.upright)
            return
        while len(numbers) and not history.has_a_new_way(batch, rounds):
            yield _recover_page(batch, numbers[:1], places[numbers[:1]], history)
            numbers = numbers[1:]
        if not len(numbers):
            return
        batch, places = check_batch(history.tiler, batch.stack.part(numbers), history.way), places[numbers]


def _recover_page(batch: Batch, number: Ints, place: Ints, history: History) -> Recovered:
    page = batch.stack.page(int(number[0]))
    try:
        history.tiler.check_fingerprint(page)
    except TilesatError as error:
        return Recovered(place, failed(str(error)))
    if not history.worth_attempts():
        history.failures += 1
        fault = NO_PAGE if is_picture(page) else page.flaw or "damaged, or another collection wrote it"
        return Recovered(place, Found(number, fault=fault), batch.upright)
    case = attempts.FailedPage(page, batch.way, history)
    for attempt in ATTEMPTS:
        for reading in attempt(case):
            checked = check_batch(history.tiler, Stack.of(reading.page), reading.way)
            for found in (found for found in checked.found if not found.doubtful):
                history.held(reading.way, found)
                history.failures = 0
                return Recovered(place, found, checked.upright, history.how(reading.way.view, reading.words))
    history.failures += 1
    return attempts.reason(case, place)


def assemble(
    tiler: Tiler, pages: Iterator[Recovered], output: IO[bytes], salvage: bool
) -> tuple[Notes, DamageError | None]:
    """Step 3. Pages that come sound and in turn go straight to `output`, unless it is a salvage. The others wait."""
    with ExitStack() as files:
        store, notes = Store(files, None if salvage else output), Notes(tiler)
        for recovered in pages:
            store.add(recovered.places, recovered.found)
            notes.add(recovered)
        payload, faults = judge(store, notes)
        if len(faults) > MOST_NAMED:
            faults[MOST_NAMED:] = [f"and {len(faults) - MOST_NAMED} more faults"]
        fault = "; ".join(faults)
        if fault and not (salvage and payload and payload.survives):
            raise DamageError(f"{fault}; nothing survives" if salvage else fault)
        lost = payload.write(output) if payload else []
    return notes, DamageError(fault, lost) if fault else None
