"""A `judge` for each problem, which reads the claim, finds its worst failure, solves exactly, and repairs.

Beside it, `claim_of` turns one of our own results into such a claim.
"""
