"""The `draw` commands: to the terminal, or with -o to a figure."""

import sys
from collections.abc import Iterable
from itertools import islice
from typing import Annotated

import numpy as np
import typer

from codec.base import MAX_ALPHABET, Ints, TilesatError, about, check_not_input, input_name
from codec.collections import DEFAULT, Collection, StateCollection, load_collection, spell
from codec.constraints import DIGITS, Constraint
from codec.drawing import (
    black_on_white,
    caption_of,
    code_caption,
    code_tables,
    draw_context,
    draw_matrix,
    draw_template,
    is_small_code,
    narrowed_cells,
    neighbourhoods,
    side_by_side,
    tile_table,
)
from codec.matrices import Page, Stack, read_matrix_file, sound_pages
from codec.tiling import candidate_counts, tiler_for
from synth.cli.shared import common
from synth.cli.shared.common import CollectionArgument, CollectionOption, Force, MatrixArgument
from synth.cli.shared.console import takes_escapes
from synth.runtime.budget import Budget

app = typer.Typer(
    help="Draw a matrix, tiles, a template or a stall.",
    epilog="Example: tilesat draw tiles hard-square --most 12",
    no_args_is_help=True,
    rich_markup_mode=None,
)
FigureOption = Annotated[
    str | None, typer.Option("--output", "-o", metavar="FIGURE", help="A .png, .pdf or .svg file.")
]
PageOption = Annotated[int, typer.Option("--page", metavar="N", min=1, help="Which page to draw.")]
_MOST_CELLS = 1 << 20
_TILES, _CONTEXTS = 240, 48
_KEY = "Each has how often it arises, typical cells around its position _, and its candidates' shares."


def print_drawing(pages: Iterable[Page], symbols: str = DIGITS) -> None:
    drawings, cells = [], 0
    for page in pages:
        if (cells := cells + page.width * page.height) > _MOST_CELLS:
            raise TilesatError("the matrix is too large to draw on a terminal; write it to a file with -o")
        blocks = page.packed and DIGITS.startswith(symbols) and (sys.stdout.encoding or "").lower().startswith("utf")
        drawing = draw_matrix(page.cells(), blocks, symbols)
        drawings.append(black_on_white(drawing) if blocks and takes_escapes(sys.stdout) else drawing)
    print("\n\n".join(drawings))


def _page(matrix: str, number: int, symbols: str | None) -> Page:
    alphabet = len(symbols) if symbols else MAX_ALPHABET
    with about(input_name(matrix)):
        pages = list(islice(read_matrix_file(matrix, alphabet, symbols), number - 1, number + 1))
        if not pages:
            raise TilesatError(f"there is no page {number}")
        shown = next(sound_pages(pages, number)).in_alphabet(alphabet).sound()
    if len(pages) > 1:
        common.tell(f"this is page {number} of several; --page picks another")
    return shown


@app.command(epilog="Example: tilesat encode --text Hello | tilesat draw matrix -")
def matrix(
    matrix: MatrixArgument,
    output: FigureOption = None,
    page: PageOption = 1,
    symbols: Annotated[str | None, typer.Option(metavar="LETTERS", help="The symbols in order, like ACGT.")] = None,
    force: Force = False,
) -> None:
    """Draw a matrix. 1 is black."""
    symbols = None if symbols is None else Constraint(symbols=symbols).symbols
    shown = _page(matrix, page, symbols)
    symbols = symbols or shown.symbols or DIGITS[: max(2, int(shown.cells().max()) + 1)]
    check_not_input(output or "-", matrix)
    if output is None:
        print_drawing([shown.in_alphabet(max(2, len(symbols)))], symbols)
        return
    from codec.drawing import figures

    figures.save_figure(figures.matrix_figure(shown.cells(), symbols), output, force)


@app.command(epilog="Example: tilesat encode --text Hello | tilesat draw candidates -")
def candidates(
    matrix: MatrixArgument,
    collection: CollectionOption = DEFAULT,
    output: FigureOption = None,
    page: PageOption = 1,
    transpose: Annotated[bool, typer.Option("--transpose", help="The matrix is transposed: tracks are rows.")] = False,
    force: Force = False,
) -> None:
    """Show how many candidates each position had.

    It is a table, or with -o a heat map. Only the positions that carry data count.
    """
    loaded = load_collection(collection)
    shown = _page(matrix, page, loaded.obeys.symbols)
    check_not_input(output or "-", matrix)
    check_not_input(output or "-", collection)
    with about(input_name(matrix)):
        counts = candidate_counts(tiler_for(loaded), Stack.of(shown).turned(transpose).page(0))
    counts = counts.T if transpose else counts
    if output is None:
        widths = [len(str(most)) for most in counts.max(axis=0).tolist()]
        for row in counts.tolist():
            print(" ".join(str(count or "").rjust(width) for count, width in zip(row, widths, strict=True)).rstrip())
        return
    from codec.drawing import figures

    figures.save_figure(figures.candidates_figure(counts), output, force)


@app.command(epilog="Example: tilesat draw tiles hard-square --most 12")
def tiles(
    collection: CollectionArgument,
    output: FigureOption = None,
    most: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help=f"[default: a sample of {_TILES} tiles, or {_CONTEXTS} contexts]"),
    ] = None,
    as_table: Annotated[
        bool, typer.Option("--table", help="List state tiles with their links, one to a line.")
    ] = False,
    force: Force = False,
) -> None:
    """Draw a collection's tiles, or a small code's table.

    State tiles are drawn by their commonest contexts: each as a typical neighbourhood, with its candidates.
    """
    check_not_input(output or "-", collection)
    loaded = load_collection(collection)
    if not isinstance(loaded, StateCollection):
        _draw_blocks(loaded, most or _TILES, output, force)
    elif as_table:
        _draw_text(common.aligned(tile_table(loaded, _even_sample(len(loaded), most or _TILES))), output, force)
    elif is_small_code(loaded, most or _TILES):
        _draw_text("\n\n".join([*map(common.aligned, code_tables(loaded)), code_caption(loaded)]), output, force)
    else:
        _draw_contexts(loaded, most or _CONTEXTS, output, force)


def _draw_blocks(collection: Collection, most: int, output: str | None, force: bool) -> None:
    shown = collection.tiles[_even_sample(len(collection), most)]
    if output is None:
        print(side_by_side([spell(tile, collection.obeys.symbols).split("/") for tile in shown]))
        return
    from codec.drawing import figures

    figures.save_figure(figures.gallery_figure(collection, shown), output, force)


def _draw_text(text: str, output: str | None, force: bool) -> None:
    if output is None:
        print(text)
        return
    from codec.drawing import figures

    figures.save_figure(figures.text_figure(text), output, force)


def _draw_contexts(collection: StateCollection, most: int, output: str | None, force: bool) -> None:
    shown = neighbourhoods(collection, most)
    if output is None:
        print(side_by_side([draw_context(each, collection.obeys.symbols) for each in shown]))
        print(f"\n{caption_of(collection, shown)}.\n{_KEY}")
        return
    from codec.drawing import figures

    figures.save_figure(figures.contexts_figure(collection, shown), output, force)


def _even_sample(count: int, most: int) -> Ints:
    return np.arange(min(most, count)) * count // min(most, count)


@app.command(
    epilog="\b\nExample: tilesat synth kings --page 24x12 --abut --lead 1 -o k.json && tilesat draw template k.json"
)
def template(collection: CollectionArgument, output: FigureOption = None, force: Force = False) -> None:
    """Draw a collection's pinned cells, and the positions that they narrow."""
    check_not_input(output or "-", collection)
    loaded = load_collection(collection)
    if not loaded.template:
        raise TilesatError("this collection has no template; `synth --template` and `synth --abut` make one")
    if output is None:
        if loaded.template.pins.size > _MOST_CELLS:
            raise TilesatError("the template is too large to draw on a terminal; write it to a file with -o")
        print(draw_template(loaded, loaded.template))
        return
    from codec.drawing import figures

    narrowed = narrowed_cells(loaded, loaded.template)
    figures.save_figure(figures.template_figure(loaded.template.pins, narrowed, loaded.obeys.symbols), output, force)


@app.command(
    epilog="\b\nExample: tilesat synth rll:1,3 --tile 4x4 --objective tiles -o c.json && tilesat draw stall c.json"
)
def stall(collection: CollectionArgument, output: FigureOption = None, force: Force = False) -> None:
    """Draw a periodic tiling that carries no data.

    The status is 3 if the collection can never stall, and 4 if that is undecided.
    """
    check_not_input(output or "-", collection)
    loaded = load_collection(collection)
    from synth.jobs.stalls import analyse_stalls

    with common.progress_line() as report:
        found = analyse_stalls(loaded, Budget(report=report))
    print(f"{found.verdict}: {found.explanation}")
    if found.tiling is None or found.period is None:
        raise typer.Exit(common.IMPOSSIBLE if found.verdict == "never" else common.UNDECIDED)
    if output is None:
        print("\n" + side_by_side([spell(found.tiling, loaded.obeys.symbols).split("/")]))
        return
    from codec.drawing import figures

    figures.save_figure(figures.stall_figure(found.tiling, found.period, loaded.obeys.symbols), output, force)
