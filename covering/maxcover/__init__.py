"""`maxcover`: the most weight under m equal *shapes*, which are disks or axis-parallel squares.

`solver` is exact with free centres, and `sites` with given ones. `disjoint` keeps the shapes from overlapping. `cells`
has the grid approximation and the projection bound.
"""
