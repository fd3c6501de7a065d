"""The drone simulator's options and report."""
