"""The tuning of the search. No value here can change an optimum, only the time to find and prove it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MasterParameters:
    """Column and row generation in the restricted master LP."""

    tailing_off: float = 0.0
    """Generation stops early, and the node branches, once the LP's value is uncertain by less than this share of the
    absolute gap. The uncertainty is its last change plus its distance from the Lagrangian bound."""
    tolerated_violation: float = 0.0
    """Below the root, a fractional cover may violate by this much a row that has never had a multiplier. The proof
    then mentions fewer points."""
    nested_columns: bool = False
    """Whether to give HiGHS the differences of nested columns, which pays when the LP has hundreds for each group."""


@dataclass(frozen=True)
class BranchingParameters:
    """The choice of a branch at a node that is solved by the LP."""

    strong_candidates: int = 1
    """Branches that strong branching evaluates. With 1, the branching score alone decides."""


@dataclass(frozen=True)
class SmoothedDualParameters:
    """Bounds from the smoothed Lagrangian dual."""

    branches: bool = False
    """Whether a node may add cuts and branch on the smoothed solution. If not, that only warm-starts the LP, unless
    the LP would be too large."""


@dataclass(frozen=True)
class PrimalParameters:
    """The heuristics that look for a better incumbent."""

    mip_columns: int = 0
    """The MIP heuristic gets this many of the disks that LP solutions used most. 0 turns it off."""
    core_columns: int = 0
    """`Family.core_search` gets this many disks of least reduced cost. 0 turns it off."""


@dataclass(frozen=True)
class LnsParameters:
    """Large-neighbourhood search."""

    nodes: int = 3
    """The node limit of a neighbourhood's search. Many wide neighbourhoods beat a few that are searched deeply."""
    gap: float = 0.002
    """A neighbourhood's search stops at this gap."""
    patience: float = 0.75
    """Neighbourhoods grow once the sizes of consecutive failures add up to this multiple of the whole cover's."""


@dataclass(frozen=True)
class SearchParameters:
    """All the tuning of one `BranchAndBound`. Each problem keeps its own beside its family."""

    master: MasterParameters = MasterParameters()
    branching: BranchingParameters = BranchingParameters()
    smoothed_dual: SmoothedDualParameters | None = None
    """If given, a node tries the smoothed dual before the LP. The family must then have `column_differences`."""
    primal: PrimalParameters = PrimalParameters()
    lns: LnsParameters = LnsParameters()
