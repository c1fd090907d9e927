"""Everything that speaks CNF: the solver, the context oracle and the collection formula."""
