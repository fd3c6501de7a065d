"""The kinetic paper's own algorithm and heuristics, kept for comparison."""
