"""`cover`: disks around fixed stations. Each moment of `kinetic` is such a problem."""
