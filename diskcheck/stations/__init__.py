"""Fixed stations: their rules, moving objects, schedules, and the families of disks that proofs are about."""
