"""The least energy: the integral over time of the static optimum, and a schedule that follows that optimum."""
