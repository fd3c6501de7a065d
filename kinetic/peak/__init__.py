"""The least peak: the maximum over time of the static optimum, and a schedule that stays under it."""
