"""`drones`: the fewest drones, or the least energy, that watch all targets."""
