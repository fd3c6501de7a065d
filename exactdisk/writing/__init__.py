"""From a result to files and pictures. Nothing here solves, and whatever is written appears whole or not at all."""
