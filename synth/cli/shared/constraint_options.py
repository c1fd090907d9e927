"""The options that state a constraint, for every command that takes one."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any

import typer

from codec.base import MAX_ALPHABET
from codec.constraints import Constraint, in_words, load_constraint
from synth.cli.shared.common import tell

ConstraintArgument = Annotated[
    str | None, typer.Argument(metavar="CONSTRAINT", help="A preset or a file; `tilesat constraint` lists the presets.")
]


@dataclass(frozen=True)
class Stated:
    """Each field is an option."""

    forbid: Annotated[
        list[str] | None,
        typer.Option(
            "--forbid",
            metavar="PATTERN",
            help="Forbid this, like 1./.1: / starts a new row, and . is any symbol. May be repeated.",
        ),
    ] = None
    window: Annotated[
        list[str] | None,
        typer.Option(
            "--window", metavar="WxH:SYMBOLS:A..B", help="Each such window has A to B of these; may be repeated."
        ),
    ] = None
    sums: Annotated[
        list[str] | None,
        typer.Option(
            "--sum",
            metavar="AXIS:VALUES:A..B",
            help="Each stretch of a row or column adds up to A to B; may be repeated. "
            "So rows:1=1,0=-1:-6..6 keeps the running sum within a band 6 wide, such as -3 to 3.",
        ),
    ] = None
    allow: Annotated[
        list[str] | None,
        typer.Option("--allow", metavar="BLOCK", help="Of this size, allow only the blocks given; may be repeated."),
    ] = None
    symmetry: Annotated[
        list[str] | None,
        typer.Option(
            "--symmetry",
            metavar="NAME",
            help="Forbid copies too: transpose, rotate, mirror, all (those three), complement or reverse-complement.",
        ),
    ] = None
    alphabet: Annotated[
        int | None, typer.Option("--alphabet", metavar="Q", help=f"The number of levels, 2 to {MAX_ALPHABET}.")
    ] = None
    symbols: Annotated[
        str | None, typer.Option("--symbols", metavar="LETTERS", help="Symbols of your own, like ACGT.")
    ] = None
    name: Annotated[
        str | None, typer.Option("--name", metavar="TEXT", help="What reports and figures call the constraint.")
    ] = None

    def is_constraint(self) -> bool:
        """Whether the options alone state one."""
        parts = self.forbid or self.window or self.sums or self.allow
        return bool(parts) or (self.alphabet, self.symbols) != (None, None)

    def load(self, source: str | None, announce: bool = False) -> Constraint:
        """Warnings go to standard error, and with `announce` so does what was understood."""
        if source is None and not self.is_constraint():
            raise typer.BadParameter("give a CONSTRAINT, or its parts with --forbid, --window, --sum or --allow")
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            constraint = load_constraint(
                source,
                forbid=self.forbid or (),
                window=self.window or (),
                allow=self.allow or (),
                sum=self.sums or (),
                symmetry=[name.strip() for value in self.symmetry or () for name in value.split(",")],
                alphabet=self.alphabet,
                symbols=self.symbols,
                name=self.name,
            )
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            tell(f"warning: {message}")
        if announce:
            tell(f"understood{f' {source} as' if source else ''}: {in_words(constraint)}")
        return constraint


def takes_constraint(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Stated` in place of the command's keyword argument `stated`."""
    options = inspect.signature(Stated).parameters

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        stated = Stated(**{name: arguments.pop(name) for name in options})
        command(**arguments, stated=stated)

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "stated"]
    parameters = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in [*own, *options.values()]]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options
