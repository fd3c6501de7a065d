"""A module for each problem: its solution, its objective, and the family of disks that its proofs are about."""
