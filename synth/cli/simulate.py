"""The command `simulate`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from codec.base import check_not_input, check_target, plural
from codec.collections import DEFAULT, load_collection
from codec.drawing import aligned
from synth.cli.shared.common import (
    CollectionOption,
    Force,
    Jobs,
    Json,
    WxH,
    checking_usage,
    print_json,
    progress_line,
    size_option,
)

if TYPE_CHECKING:
    from synth.simulation.run import Loss

EXAMPLE = "Example: tilesat simulate -c hard-square --page 64x64 --repair 25 --levels 1,5 --pages 10"
_NOISES = "wrong, level (off by one), gaussian, blot (or blot-black, blot-white, blot-noise), unreadable."


def simulate(
    collection: CollectionOption = DEFAULT,
    page: Annotated[WxH | None, size_option("The size of a page. [default: the template's, or 256x256]")] = None,
    repair: Annotated[
        list[str] | None, typer.Option(metavar="PERCENT,...", help="The shares of parity. [default: 10,25]")
    ] = None,
    noise: Annotated[list[str] | None, typer.Option(metavar="KIND,...", help=f"{_NOISES} [default: wrong]")] = None,
    levels: Annotated[
        list[str] | None,
        typer.Option(metavar="PERCENT,...", help="Of noise, by the cells hit. [default: near the limit]"),
    ] = None,
    pages: Annotated[int, typer.Option(metavar="N", min=1, help="The pages to try at each level.")] = 100,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The seed of the payloads and the noise.")] = 0,
    jobs: Jobs = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FIGURE", help="Plot it: a .png, .pdf or .svg file.")
    ] = None,
    as_json: Json = False,
    force: Force = False,
) -> None:
    """Measure how much noise pages stand.

    Seeded noise is added to pages with parity, and those that `decode` loses are counted. --repair, --noise and
    --levels each take a list, and may be given several times.
    """
    from synth.simulation.run import curves, default_size, level_stood, simulate, trials_of

    shares, noises = repair or "10,25", noise or "wrong"
    with checking_usage():
        trials_of(shares, noises, levels or None)
    if output is not None:
        from codec.drawing.figures import figure_format

        figure_format(output)
        check_not_input(output, collection)
        check_target(output, force)
    loaded = load_collection(collection)
    name, size = loaded.obeys.name, page or default_size(loaded)
    with progress_line():
        losses = simulate(
            loaded, page=size, repair=shares, noise=noises, levels=levels or None, pages=pages, seed=seed, jobs=jobs
        )

    if as_json:
        stood = [{"repair": c[0].repair, "noise": c[0].noise, "level": level_stood(c)} for c in curves(losses)]
        facts = {"constraint": name, "fingerprint": loaded.fingerprint, "page": size, "seed": seed}
        print_json(facts | {"losses": list(map(asdict, losses)), "stands": stood})
    else:
        print("\n\n".join(_curve_text(curve, level_stood(curve)) for curve in curves(losses)))
    if output is not None:
        from codec.drawing.figures import save_figure
        from synth.simulation.plot import loss_figure

        save_figure(loss_figure(losses, f"{name}, pages of {size[0]}×{size[1]}"), output, force)


def _curve_text(curve: "list[Loss]", stood: float | None) -> str:
    from synth.simulation.noise import NOISES

    first = curve[0]
    lines = [(NOISES[first.noise].measure, "pages lost", "95% interval")]
    lines += [(f"{c.level:g}%", f"{c.lost:,} of {c.pages:,}", f"{c.low:.1f}% to {c.high:.1f}%") for c in curve]
    limit = "there is no Shannon limit: no level of this noise destroys as much as the parity"
    if first.shannon_limit is not None:
        limit = f"the Shannon limit with no constraint is {first.shannon_limit:.2f}%"
    return (
        f"--repair {first.repair:g}: a page holds {plural(first.payload_bytes, 'byte')}\n{aligned(lines)}\n"
        f"{_verdict(curve, stood)}; {limit}"
    )


def _verdict(curve: "list[Loss]", stood: float | None) -> str:
    if stood is None:
        return "it stands none of these"
    if (pages := min(loss.pages for loss in curve if loss.level <= stood)) < 100:
        return f"none was lost up to {stood:g}%, but {plural(pages, 'page')} can't show a loss of 1 in 100"
    return f"it stands {stood:g}%, losing at most 1 page in 100"
