"""How the search is tuned for a table of fixed stations."""

from dataclasses import replace

from covering.search.parameters import MasterParameters, SearchParameters, SmoothedDualParameters
from covering.stations.table import CostTable

# With many points, row generation has a long tail, so a node branches once its LP's value has nearly settled.
BRANCH_ON_LP = SearchParameters(master=MasterParameters(tailing_off=0.3), smoothed_dual=SmoothedDualParameters())
"""The smoothed dual bounds a node and warm-starts its LP, and the LP chooses the branch."""

BRANCH_ON_DUAL = replace(BRANCH_ON_LP, smoothed_dual=SmoothedDualParameters(branches=True))
"""Most nodes are cut and branched without an LP."""

NESTED_LP = replace(BRANCH_ON_LP, master=replace(BRANCH_ON_LP.master, nested_columns=True))
"""For an LP that needs hundreds of nested disks of each station, with a row between each two."""

_MAX_STATIONS_FOR_LP = 20
"""Up to this many stations the LP is small, however many points there are."""

_MAX_STATIONS_FOR_NESTING = 6
"""With more stations than this, each has too few disks in the LP for `NESTED_LP` to pay."""

_POINTS_PER_STATION_FOR_NESTING = 60
"""With more samples of line segments than this for each station, they line the borders where two disks meet."""


def search_parameters(table: CostTable, *, along_legs: bool = False) -> SearchParameters:
    """`along_legs` says that the points are dense samples of line segments.

    A smoothed solution hardly changes its cost along a segment, so branching on it gains nothing there.
    """
    stations, points = table.approx.shape
    if not along_legs:
        return BRANCH_ON_DUAL if stations > _MAX_STATIONS_FOR_LP else BRANCH_ON_LP
    dense = stations <= _MAX_STATIONS_FOR_NESTING and points > _POINTS_PER_STATION_FOR_NESTING * stations
    return NESTED_LP if dense and not table.demands.outliers else BRANCH_ON_LP
