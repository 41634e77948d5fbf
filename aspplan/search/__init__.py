"""The engines that search states, a whole batch at a time.

`frame/` has the algorithms, and `classical/` and `numeric/` each give them a kind of state.
`packed/` has A*. All take their heuristics through the interface in `heuristics/evaluator.py`.
"""
