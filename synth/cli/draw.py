"""The `draw` commands: to the terminal, or with -o to a figure."""

import os
import sys
from collections.abc import Callable, Iterable
from itertools import islice
from types import ModuleType
from typing import Annotated, Any

import numpy as np
import typer

from codec import drawing
from codec.base import MAX_ALPHABET, TilesatError, about, check_not_input, input_name
from codec.collections import DEFAULT, StateCollection, load_collection
from codec.constraints import DIGITS, Constraint
from codec.matrices import Page, Stack, read_matrix_file, sound_pages
from codec.tiling import candidate_counts, tiler_for
from synth.cli.shared.common import (
    IMPOSSIBLE,
    UNDECIDED,
    CollectionArgument,
    CollectionOption,
    Force,
    MatrixArgument,
    Transposed,
    progress_line,
    tell,
)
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


def print_drawing(pages: Iterable[Page], symbols: str) -> None:
    drawings, cells = [], 0
    for page in pages:
        if (cells := cells + page.width * page.height) > _MOST_CELLS:
            raise TilesatError("the matrix is too large to draw on a terminal; write it to a file with -o")
        blocks = page.packed and DIGITS.startswith(symbols) and (sys.stdout.encoding or "").lower().startswith("utf")
        lines = drawing.draw_matrix(page.cells(), blocks, symbols).split("\n")
        # 1 is black, whatever the terminal's theme.
        drawings.append("\n".join(typer.style(line, "black", "bright_white") if blocks else line for line in lines))
    typer.echo("\n\n".join(drawings), color=False if os.environ.get("TERM") == "dumb" else None)


def _show(output: str | None, force: bool, to_print: Callable[[], None], figure: Callable[[ModuleType], Any]) -> None:
    """`figure` is handed `codec.drawing.figures`, which is too slow to import for the terminal."""
    if output is None:
        to_print()
    else:
        from codec.drawing import figures

        figures.save_figure(figure(figures), output, force)


def _page(matrix: str, number: int, symbols: str | None) -> Page:
    alphabet = len(symbols) if symbols else MAX_ALPHABET
    with about(input_name(matrix)):
        pages = list(islice(read_matrix_file(matrix, alphabet, symbols), number - 1, number + 1))
        if not pages:
            raise TilesatError(f"there is no page {number}")
        shown = next(sound_pages(pages, number)).in_alphabet(alphabet).sound()
    if len(pages) > 1:
        tell(f"this is page {number} of several; --page picks another")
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
    _show(
        output,
        force,
        lambda: print_drawing([shown.in_alphabet(max(2, len(symbols)))], symbols),
        lambda figures: figures.matrix_figure(shown.cells(), symbols),
    )


@app.command(epilog="Example: tilesat encode --text Hello | tilesat draw candidates -")
def candidates(
    matrix: MatrixArgument,
    collection: CollectionOption = DEFAULT,
    output: FigureOption = None,
    page: PageOption = 1,
    transpose: Transposed = False,
    force: Force = False,
) -> None:
    """Show how many candidates each position had.

    It is a table, or with -o a heat map. Only the positions that carry data count.
    """
    loaded = load_collection(collection)
    shown = _page(matrix, page, loaded.obeys.symbols)
    check_not_input(output or "-", matrix, collection)
    with about(input_name(matrix)):
        counts = candidate_counts(tiler_for(loaded), Stack.of(shown).turned(transpose).page(0))
    counts = counts.T if transpose else counts
    _show(output, force, lambda: print(drawing.draw_counts(counts)), lambda figures: figures.candidates_figure(counts))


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
    symbols, count = loaded.obeys.symbols, min(most or _TILES, len(loaded))
    sample = np.arange(count) * len(loaded) // count
    if not isinstance(loaded, StateCollection):
        text = drawing.draw_blocks(loaded.tiles[sample], symbols)
        _show(output, force, lambda: print(text), lambda figures: figures.gallery_figure(loaded, loaded.tiles[sample]))
    elif as_table or drawing.is_small_code(loaded, most or _TILES):
        text = drawing.tile_table(loaded, sample) if as_table else drawing.code_table(loaded)
        _show(output, force, lambda: print(text), lambda figures: figures.text_figure(text))
    else:
        shown = drawing.neighbourhoods(loaded, most or _CONTEXTS)
        text = drawing.draw_contexts(loaded, shown)
        _show(output, force, lambda: print(text), lambda figures: figures.contexts_figure(loaded, shown))


@app.command(
    epilog="\b\nExample: tilesat synth kings --page 24x12 --abut --lead 1 -o k.json && tilesat draw template k.json"
)
def template(collection: CollectionArgument, output: FigureOption = None, force: Force = False) -> None:
    """Draw a collection's pinned cells, and the positions that they narrow."""
    check_not_input(output or "-", collection)
    loaded = load_collection(collection)
    if not loaded.template:
        raise TilesatError("this collection has no template; `synth --template` and `synth --abut` make one")
    if output is None and loaded.template.pins.size > _MOST_CELLS:
        raise TilesatError("the template is too large to draw on a terminal; write it to a file with -o")
    cells = loaded.template.pins, drawing.narrowed_cells(loaded, loaded.template), loaded.obeys.symbols
    _show(output, force, lambda: print(drawing.draw_template(*cells)), lambda figures: figures.template_figure(*cells))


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

    with progress_line():
        found = analyse_stalls(loaded, Budget())
    print(f"{found.verdict}: {found.explanation}")
    if found.tiling is None or found.period is None:
        raise typer.Exit(IMPOSSIBLE if found.verdict == "never" else UNDECIDED)
    symbols = loaded.obeys.symbols
    text = "\n" + drawing.draw_blocks([found.tiling], symbols)
    _show(output, force, lambda: print(text), lambda figures: figures.stall_figure(found.tiling, found.period, symbols))
