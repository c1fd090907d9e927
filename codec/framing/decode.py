"""From files to their payload, for the API and the command. It takes three steps.

read      files -> pages of cells, with their doubt
recover   a page -> a frame, or a reason
assemble  frames -> a payload, or what is missing; `assembling/rule.py` says which payload

An endless stream has no pages, and takes none of these steps. `endless.py` says which inputs are one.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain, count
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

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
    open_output,
)
from codec.collections import DEFAULT, Collection, built_ins, load_collection
from codec.exporting import Bare, read_bare, receive, stream_for
from codec.framing.assembling.notes import Notes, Recovery
from codec.framing.assembling.rule import judge
from codec.framing.assembling.store import Store
from codec.framing.endless import as_a_stream, line_in, may_be_a_stream
from codec.framing.raw import raw_payload
from codec.framing.recovering import attempts, reasons
from codec.framing.recovering.batches import Batch, History, Recovered, check_batch, check_in_batches, is_pool
from codec.framing.recovering.checking import Found, borne_out, failed
from codec.framing.recovering.readings import Reading, Way, in_words
from codec.framing.recovering.signs import unframed
from codec.framing.writing.options import Raw
from codec.framing.writing.spared import lay_again
from codec.matrices import (
    Stack,
    Stacks,
    View,
    check_numbering,
    is_dna,
    joined,
    line_of_array,
    read_stacks,
    seekable_output,
    stacks_of,
)
from codec.tiling import Tiler, tiler_for

Report = Callable[[Recovery], object] | None
# What one failed page gives. It pauses with None at a doubtful frame, so that later pages can bear that out.
Search = Iterator[Recovered | None]
_MOST_PUT_OFF = 8

# A page whose check fails is tried in this order. An attempt offers readings, and the first whose check holds is taken.
ATTEMPTS = (
    attempts.turned,
    attempts.mended,
    attempts.cut_into_rows,
    attempts.cropped,
)


def decode_to(
    sources: Sequence[PathLike],
    target: PathLike,
    collection: Collection | PathLike | None,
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
    given = DEFAULT if collection is None else collection
    check_not_input(target, *sources, given)
    check_target(target, force)
    if bare:
        check_numbering(sources)
    tiler = tiler_for(load_collection(given))
    names = [input_name(source) for source in sources]
    name = " and ".join(names) if len(names) <= 2 else f"{len(names):,} inputs"
    with about(name), ExitStack() as files:
        line = files.enter_context(line_in(sources, tiler, scale, bare))
        damage = None
        if bare and line and (pieces := as_a_stream(tiler, line, bare)):
            output = files.enter_context(open_output(target, force))
            damage = receive(stream_for(tiler), pieces, output, bare.sync_every, salvage, tell)
        else:
            output = files.enter_context(seekable_output(target, force))
            stacks = watch(line.stacks() if line else read(sources, tiler, scale, pools=not (raw or bare)))
            if collection is None:
                tiler, stacks = _as_named(tiler, stacks)
            if raw:
                output.write(raw_payload(tiler, stacks, transpose, raw, tell))
            else:
                damage = decode_pages(tiler, stacks, output, transpose, report, bare, salvage, tell)
    if damage:  # only now, so that what survives is kept
        raise DamageError(f"{name}: {damage}", damage.lost)


def decode_array(
    tiler: Tiler, matrix: ArrayLike, output: IO[bytes], transpose: bool, report: Report, bare: Bare | None
) -> None:
    if bare and may_be_a_stream(tiler, bare) and (pieces := as_a_stream(tiler, line_of_array(matrix), bare)):
        receive(stream_for(tiler), pieces, output, bare.sync_every)
        return
    may_be_a_line = tiler.table and tiler.table.one_stream
    stacks = line_of_array(matrix).stacks() if may_be_a_line else stacks_of(matrix, any_sizes=True)
    decode_pages(tiler, stacks, output, transpose, report, bare)


def decode_pages(
    tiler: Tiler,
    stacks: Stacks,
    output: IO[bytes],
    transpose: bool = False,
    report: Report = None,
    bare: Bare | None = None,
    salvage: bool = False,
    tell: Callable[[str], object] = lambda _: None,
) -> DamageError | None:
    """Steps 2 and 3. A salvage gives its damage back. If that is raised instead, `output` holds nothing of use."""
    if bare:
        damage = read_bare(tiler, unframed(tiler, stacks, bare.mode), output, bare)
        if damage and not salvage:
            raise DamageError(str(damage))
        return damage
    notes, damage = assemble(tiler, recover(tiler, stacks, transpose, patient=salvage), output, salvage)
    for remark in notes.remarks(whole=not damage):
        tell(remark)
    if report:
        report(notes.recovery)
    return damage


def read(sources: Sequence[PathLike], tiler: Tiler, scale: int | None, pools: bool) -> Iterator[Stack | TilesatError]:
    """Step 1. Among several inputs, a fault names its own."""
    symbols = tiler.collection.obeys.symbols
    pooled = partial(is_pool, tiler) if pools and is_dna(symbols) else None
    files = [(input_name(each), read_stacks(each, tiler.alphabet, symbols, scale, pooled)) for each in sources]
    return joined(files) if len(files) > 1 else files[0][1]


def _as_named(default: Tiler, stacks: Stacks) -> tuple[Tiler, Stacks]:
    """The built-in collection that the first page names, if it does. All are binary, so the pages are read alike."""
    rest, opening = iter(stacks), []
    for stack in rest:
        opening.append(stack)
        if isinstance(stack, Stack):
            names = [name for name, entry in built_ins().items() if entry["fingerprint"] == stack.like.fingerprint]
            return tiler_for(load_collection(names[0])) if names else default, chain(opening, rest)
    return default, opening


def recover(tiler: Tiler, stacks: Stacks, transpose: bool, patient: bool) -> Iterator[Recovered]:
    """Step 2. Pages are checked in batches, in the way that held last. Those that fail get the `ATTEMPTS`."""
    history = History(tiler, View(transpose), Way(View(transpose)), patient)
    first, put_off = 1, list[Search]()
    for batch in check_in_batches(stacks, history):
        if isinstance(batch, TilesatError):
            yield Recovered(np.array([first]), failed(str(batch)), unread=True)
            first += 1
            continue
        records = batch.stack.records
        places = first + np.arange(len(batch.stack)) if records is None else records["number"]
        first += len(places)
        yield from _recover_batch(batch, places, history, put_off)
    yield from filter(None, chain(*put_off))


def _recover_batch(batch: Batch, places: Ints, history: History, put_off: list[Search]) -> Iterator[Recovered]:
    for rounds in count(1):
        waiting, strands = np.ones(len(places), bool), batch.stack.like.strand
        how = in_words(history.tiler, batch.way.view, history.stated)
        for found in batch.found:
            if strands or not found.doubtful:  # the rule weighs doubtful reads, once it has them all
                history.held(batch.way, found)
                waiting[found.numbers] &= found.doubtful
                yield Recovered(places[found.numbers], found, batch.upright, how)
        numbers = np.flatnonzero(waiting)
        if strands:  # a sequencer's reads are many, and nothing mends one
            yield Recovered(places[numbers], Found(numbers), batch.upright)
            return
        while len(numbers) and not history.has_a_new_way(batch, rounds):
            search = _search(batch, numbers[:1], places[numbers[:1]], history)
            if recovered := next(search):
                yield recovered
            else:
                put_off.append(search)
            if len(put_off) > _MOST_PUT_OFF:
                yield from filter(None, put_off.pop(0))
            numbers = numbers[1:]
        if not len(numbers):
            return
        batch = check_batch(history.tiler, batch.stack.part(numbers), history.way, history.seen)
        places = places[numbers]


def _search(batch: Batch, number: Ints, place: Ints, history: History) -> Search:
    """Check the readings of each attempt until one holds, and note the outcome in the history."""
    tiler, page = history.tiler, batch.stack.page(int(number[0]))
    try:
        tiler.check_fingerprint(page)
    except TilesatError as error:
        yield Recovered(place, failed(str(error)))
        return
    case, worth = history.failed_page(page, batch.way), history.worth_attempts()
    readings = chain.from_iterable(attempt(case) for attempt in ATTEMPTS if worth)
    checks = ((each, check_batch(tiler, Stack.of(each.page), each.way, history.seen)) for each in readings)
    clues = reasons.Clues()
    for reading, checked in chain([(Reading(page, batch.way), batch.part(number))], checks):
        for found in sorted(checked.found, key=lambda found: found.doubtful):
            if found.doubtful:
                history.held(checked.way, found)
                yield None
                found = next(borne_out([found], history.seen))
            if not found.doubtful:
                history.held(checked.way, found)
                history.failures = 0
                history.row_width = reading.page.width if page.height == 1 < reading.page.height else history.row_width
                how = in_words(tiler, checked.way.view, history.stated, reading.words)
                yield Recovered(place, found, checked.upright, how)
                return
        clues = clues.after(reading, doubted=bool(checked.found))
    history.failures += 1
    yield reasons.reason(case, place, history.stated, clues) if worth else reasons.at_a_glance(case, place)


def assemble(
    tiler: Tiler, pages: Iterator[Recovered], output: IO[bytes], salvage: bool
) -> tuple[Notes, DamageError | None]:
    """Step 3. Pages that come sound and in turn go straight to `output`, unless it is a salvage. The others wait."""
    with ExitStack() as files:
        store, notes = Store(files, None if salvage else output), Notes(tiler)
        for recovered in pages:
            store.add(recovered.places, recovered.found)
            notes.add(recovered)
        payload, faults = judge(store, notes, partial(lay_again, tiler))
        if len(faults) > MOST_NAMED:
            faults[MOST_NAMED:] = [f"and {len(faults) - MOST_NAMED} more faults"]
        fault = "; ".join(faults)
        if fault and not (salvage and payload and payload.survives):
            raise DamageError(f"{fault}; nothing survives" if salvage else fault)
        lost = payload.write(output) if payload else []
    return notes, DamageError(fault, lost) if fault else None
