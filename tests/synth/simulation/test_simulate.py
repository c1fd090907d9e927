import json
import math
from pathlib import Path

import numpy as np
import pytest

import synth
from synth.simulation import run
from synth.simulation.noise import NOISES
from synth.simulation.shannon import shannon_limit

SMALL = "-c", "hard-square", "--page", "48x48", "--repair", 25


@pytest.mark.parametrize("alphabet", [2, 8])
@pytest.mark.parametrize("name", NOISES)
def test_each_noise_hits_the_share_that_it_is_asked_to(name, alphabet):
    random = np.random.default_rng(0)
    cells = random.integers(alphabet, size=(300, 400), dtype=np.uint8)
    read = np.round(NOISES[name].add(cells, 0.05, alphabet, random)).clip(0, alphabet - 1)
    by_chance = 1 / alphabet if name.startswith("blot") else 0
    assert (read != cells).mean() == pytest.approx(0.05 * (1 - by_chance), rel=0.08)
    assert name != "level" or np.abs(read - cells.astype(int)).max() == 1


def test_the_shannon_limits():
    assert shannon_limit("wrong", 0.5, 2) == pytest.approx(0.110028, abs=1e-6)
    # The binary Gaussian channel carries half a bit at 0.187 dB, where a threshold misreads Q(1.0218).
    assert shannon_limit("gaussian", 0.5, 2) == pytest.approx(math.erfc(1.0218 / math.sqrt(2)) / 2, abs=2e-4)
    assert shannon_limit("level", 0.1, 2) == pytest.approx(shannon_limit("wrong", 0.1, 2))
    assert shannon_limit("level", 0.1, 8) > shannon_limit("wrong", 0.1, 8)


def test_a_limit_past_half_of_the_cells_is_true_or_there_is_none(tilesat, monkeypatch):
    # Away from the lowest and the highest of many levels, the doubt is h(p) + p bits, and at most log2(3).
    level = shannon_limit("level", 0.305, 32)
    assert 0.5 < level < 2 / 3
    assert -level * math.log2(level / 2) - (1 - level) * math.log2(1 - level) == pytest.approx(0.305 * 5, abs=0.05)
    assert shannon_limit("level", 0.4, 16) is None
    assert 0.5 < shannon_limit("gaussian", 0.5, 16) < 15 / 16
    monkeypatch.setattr(run, "shannon_limit", lambda *_: None)
    assert "no Shannon limit" in tilesat("simulate", *SMALL, "--levels", 1, "--pages", 1, "-o", "plot.svg").out


def test_a_repeated_option_adds_to_its_list(tilesat):
    options = "--repair 30 --noise wrong --noise level --levels 0.1,0.2 --levels 0.3 --pages 1 --json"
    losses = json.loads(tilesat("simulate", *SMALL, *options.split()).out)["losses"]
    assert len({(loss["repair"], loss["noise"], loss["level"]) for loss in losses}) == 2 * 2 * 3


def test_the_table_the_json_and_the_plot(tilesat):
    ran = tilesat("simulate", *SMALL, "--levels", "0.1%,30", "--pages", 3, "--json", "-o", "plot.svg")
    facts = json.loads(ran.out)
    low, high = facts["losses"]
    assert (low["lost"], high["lost"], facts["stands"][0]["level"]) == (0, 3, 0.1)
    assert (low["low"], low["high"]) == (0, pytest.approx(100 * (1 - 0.025 ** (1 / 3))))
    assert (high["low"], high["high"]) == (pytest.approx(100 * 0.025 ** (1 / 3)), 100)
    assert "<svg" in Path("plot.svg").read_text()


@pytest.mark.parametrize(
    ("level", "pages", "verdict"),
    [(0.01, 100, "it stands 0.01%, losing"), (0.01, 2, "2 pages can't show"), (30, 2, "it stands none of these;")],
)
def test_the_verdict_claims_only_what_so_many_pages_show(tilesat, level, pages, verdict):
    assert verdict in tilesat("simulate", *SMALL, "--levels", level, "--pages", pages, "--jobs", 1).out


def test_the_api_takes_lists_as_the_command_does():
    assert run.trials_of("20,25", "wrong", "12") == run.trials_of([20, "25%"], ["wrong"], 12)
    assert run.trials_of("20,25", "wrong,level", "12") == ([40, 50], ["wrong", "level"], [12])


def test_a_hopeless_level_is_not_pursued_and_the_number_of_jobs_changes_nothing():
    one, three = (
        synth.simulate("hard-square", page=(48, 48), repair=25, levels=[0.1, 40], pages=15, jobs=jobs)
        for jobs in (1, 3)
    )
    assert one == three
    assert one[0].pages == 15 > one[1].pages


def test_the_default_levels_lie_around_the_limit():
    losses = synth.simulate("hard-square", page=(96, 96), repair=25, pages=2, jobs=1)
    assert (losses[0].lost, losses[-1].lost) == (0, 2)


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--noise rust", 2, "unknown noise"),
        ("--levels 0", 2, "above 0"),
        ("--levels x", 2, "above 0"),
        ("--repair 80", 2, "from 1 to 50"),
        ("--page 12x12", 1, "too small"),
        ("-o plot.doc", 1, "must end in"),
    ],
)
def test_bad_options(tilesat, options, status, message):
    ran = tilesat("simulate", *options.split())
    assert (ran.status, message in ran.err) == (status, True)
