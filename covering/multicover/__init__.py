"""`multicover`: at most m disks with free centres, each point in as many as it demands, at the least sum of r^2.

`solver` proves an optimum over the `family` of smallest enclosing circles. `separated` also keeps the centres apart.
"""
