"""`drones`: the fewest drones, or the least energy, that watch all targets.

`mission` states the problem, over an `airspace`. `solver` is exact, and starts from one of the `heuristics`.
"""
