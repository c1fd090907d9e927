"""The options that state a constraint, for every command that takes one."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any

import typer

from codec.constraints import Constraint, load_constraint

ConstraintArgument = Annotated[
    str | None, typer.Argument(metavar="CONSTRAINT", help="A preset or a file; `tilesat constraint` lists the presets.")
]


@dataclass(frozen=True)
class Stated:
    """Each field is an option."""

    forbid: Annotated[
        list[str] | None,
        typer.Option("--forbid", metavar="PATTERN", help="Forbid this too, like 1./.1; may be repeated."),
    ] = None
    symmetry: Annotated[
        list[str] | None,
        typer.Option("--symmetry", metavar="transpose|rotate|mirror|all", help="Add these images of every pattern."),
    ] = None
    alphabet: Annotated[int | None, typer.Option("--alphabet", metavar="Q", help="The number of symbols, 2 to 10.")] = (
        None
    )

    def is_constraint(self) -> bool:
        """Whether the options alone state one."""
        return bool(self.forbid)

    def load(self, source: str | None) -> Constraint:
        if source is None and not self.is_constraint():
            raise typer.BadParameter("give a CONSTRAINT, or patterns with --forbid")
        names = [name.strip() for value in self.symmetry or () for name in value.split(",")]
        return load_constraint(source, forbid=self.forbid or (), symmetry=names, alphabet=self.alphabet)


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
