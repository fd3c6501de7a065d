"""Branch-price-and-cut with exact proofs, for every static problem. It knows a `Family`, and no geometry.

`branch_and_bound` is the place to start. It bounds a node by `dual_node` or by the `master` LP, evaluates either's
multipliers in `lagrangian`, and decides ties by `exact_duals` and `refinement`. `primal` and `lns` find covers.
"""
