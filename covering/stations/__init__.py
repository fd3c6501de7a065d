"""`cover`: disks around fixed stations, of least total cost. Each moment of `kinetic` is such a problem.

`rules` turn squared distances into a `table` of costs with `demands`. `solver` finds that table's components by
`decomposition`, and runs a branch and bound on the `family` of each.
"""
