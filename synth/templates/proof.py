"""The solver's verdict on a template's pins, with the formula that it rests on."""

from dataclasses import dataclass

from codec.constraints import Constraint
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.sat.evidence import Files, Question, refutation
from synth.search.proof import Verdict
from synth.templates.conflicts import Conflict


@dataclass(frozen=True, eq=False)
class NoMatrixHas(Verdict):
    constraint: Constraint
    conflict: Conflict

    @property
    def name(self) -> str:
        return "the pinned cells"

    def evidence(self, options: Options, budget: Budget) -> Files:
        conflict, symbols = self.conflict, self.constraint.symbols
        height, width = conflict.core.shape
        asks = f"has any valid {'torus' if conflict.torus else 'matrix'} of {width}x{height} cells these pins?"
        data = [f"its cell(0, 0) is the page's row {conflict.rows[0]} and column {conflict.columns[0]}"]
        data += (f"pin {y}, {x}: {symbols[conflict.core[y, x]]}" for y, x in conflict.core_places())
        return refutation(Question(conflict.formula(self.constraint).cnf, self.constraint, asks, data), budget)
