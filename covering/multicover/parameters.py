"""The tuning of the multi-cover's search, and of the LNS that stands in for it when the points are too many."""

from dataclasses import dataclass, field

from covering.search.parameters import LnsParameters, MasterParameters, PrimalParameters, SearchParameters

SEARCH = SearchParameters(
    # The checker's work goes with the cube of the points that a proof mentions. Letting the LP violate rows that have
    # never had a multiplier halves that work, for a tenth more nodes.
    master=MasterParameters(tolerated_violation=0.6),
    # With 300 points, all but a disk or so of an optimum are among this many of least reduced cost, the *core*
    # that local search gets.
    primal=PrimalParameters(core_columns=2_000),
)


@dataclass(frozen=True)
class LnsCoverParameters:
    """Large-neighbourhood search without a list of all circles."""

    schedule: LnsParameters = field(default_factory=lambda: LnsParameters(patience=1.5))
    """There is no tree to turn to, so neighbourhoods grow later than they do within a search."""
    min_size: int = 8
    """The number of disks that the first neighbourhoods free."""
    max_size: int = 23
    """The most disks that a neighbourhood frees."""
    max_points: int = 140
    """A neighbourhood frees fewer disks if it would have more points than this, as its work goes with their cube."""
    min_freed: int = 4
    """It frees at least this many disks even so, and then solves for a sample of the points."""

    first_sample: int = 40
    """The random points with which a sample starts."""
    sample_growth: int = 20
    """The most points that are added to a sample in one round, of those that its cover misses."""
    sample_rounds: int = 5
    """The limit of such rounds."""

    outsized: int = 100
    """A disk of more than this many times the median cost may join distant clusters, for want of a spare disk."""
    visits: float = 20
    """Without a time limit, LNS ends when it has freed each disk about this often."""


LNS = LnsCoverParameters()
