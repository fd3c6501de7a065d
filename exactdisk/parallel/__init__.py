"""Running jobs on other processes."""
