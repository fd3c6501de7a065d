"""The tuning of the search. It is a branch-cut-and-price with heuristics, and no value here can change an optimum.

A node gets its bound from the restricted master LP, or from the smoothed dual. That replaces each group's least reduced
cost by the soft minimum -T log sum exp(-reduced cost / T). The *temperature* T is thus a cost, and the smoothing loses
about T for each disk that the budgets allow. The *absolute gap* of a node is the cutoff less the node's bound.

Numerical tolerances are no tuning, and stand beside their analysis.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class MasterParameters:
    """Column and row generation in the restricted master LP."""

    tailing_off: float = 0.0
    """Generation stops early, and the node branches, once the LP's value is uncertain by less than this share of its
    distance from the cutoff. The uncertainty is its last change plus its distance from the Lagrangian bound."""
    tolerated_violation: float = 0.0
    """Below the root, a fractional cover may violate by this much a row that has never had a multiplier. The proof
    then mentions fewer points."""
    nested_columns: bool = False
    """A station's disks are nested, so the difference of two neighbours is a sparse column. This has HiGHS work with
    those differences, which pays when the LP has hundreds of disks for each station."""

    partial_pricing_above: int = 20_000
    """At a node with more unfixed disks than this, most rounds price only a shortlist of them."""
    partial_pricing_rounds: int = 30
    """Rounds on the shortlist between two rounds that price every disk."""
    min_shortlist: int = 4_000
    """The least length of the shortlist."""
    shortlist_share: float = 1 / 32
    """The share of the unfixed disks that is shortlisted, if that is more."""

    warm_start_min_rows: int = 50
    """An LP with fewer rows saves no basis for the node's children, as any start will do."""
    warm_start_slack: float = 0.4
    """A warm start keeps the rows with less slack than this."""
    warm_start_columns: int = 600
    """A warm start keeps this many columns of least reduced cost, and a child adds as many from the shortlist."""

    purge_growth: float = 1.5
    """Slack rows and unused columns are purged when the LP has grown to this multiple of what the last purge left."""
    purge_allowance: int = 100
    """The rows and columns that may gather beyond `purge_growth`, and before the first purge."""


@dataclass(frozen=True)
class BranchingParameters:
    """The choice of a branch at a node that is solved by the LP."""

    candidates: int = 20
    """Branches that the family proposes. A score ranks them, which estimates their gains from the LP's tight rows."""
    strong_candidates: int = 1
    """The best of those that strong branching evaluates. With 1, the score alone decides."""
    max_scored_rows: int = 600
    """With more tight rows than this the family's own order is kept, as the score takes cubic time."""
    unused_column_weight: float = 0.02
    """How freely the score lets an unused column of reduced cost 0 move. For a used one that is its value in the LP."""


@dataclass(frozen=True)
class ContinuationParameters:
    """How the smoothed dual is maximised at one node: by L-BFGS at falling temperatures, with rows and cuts added."""

    max_iterations: int = 400
    """The limit of L-BFGS iterations at one temperature."""
    min_progress: float = 1 / 100
    """L-BFGS stops when ten iterations gain less than this share of what the smoothing loses: T times the budgets."""
    root_progress_divisor: int = 12
    """Once the root has cuts, its bound is worth more effort, and `min_progress` is divided by this."""

    first_multipliers: float = 0.7
    """The root's multipliers start all equal, with `y @ demand` at this share of the cutoff."""
    first_temperature: float = 1 / 24
    """The root's first temperature, as a share of a disk's mean cost: the cutoff over the sum of the budgets."""
    temperature_divisor: float = 3
    """Each temperature is the one before, divided by this."""
    accuracy_to_gap: float = 0.5
    """A bound is *accurate* only if the smoothing gap is at most this share of the absolute gap."""
    accuracy_to_cutoff: float = 0.003
    """It must also be at most this share of the cutoff, so that a poor incumbent does not excuse a weak bound."""

    active_excess: float = 20
    """Disks whose excess is above this multiple of T are left out, until pricing shows that they matter."""
    column_error: float = 1 / 6
    """They matter if they lower the bound by more than the smoothing gap and than this share of the absolute gap."""
    points_per_group: int = 12
    """With more points than this for each group, the root starts from a sample of them."""
    row_min_gain: float = 0.1
    """With an accurate bound, violated rows are added only while that closes this share of the absolute gap."""
    max_pairs: int = 4_000_000
    """No rows are added past this many groups times points, or groups times cuts. That weakens a bound, and keeps its
    proof within the checker's limit."""

    root_cut_rounds: int = 16
    """The limit of separation rounds at the root."""
    node_cut_rounds: int = 3
    """The limit of separation rounds at any other node."""
    cut_max_smoothing_gap: float = 0.01
    """Cuts are separated only once the smoothing gap is at most this share of the cutoff."""
    cut_min_gap: float = 0.001
    """Cuts are separated only while the gap is wider than this."""
    cut_min_gain: float = 0.0002
    """Separation stops when a round has raised the bound by less than this share of the cutoff."""


@dataclass(frozen=True)
class SmoothedDualParameters:
    """What a node does with the smoothed dual: fix, dive, branch, or hand over to the LP."""

    branches: bool = False
    """Whether a node may add cuts and branch on the smoothed solution. If not, that only warm-starts the LP, unless
    the LP would be too large."""
    continuation: ContinuationParameters = ContinuationParameters()

    small_lp: int = 40
    """With at most this many positive multipliers the LP is as cheap, and takes over."""
    large_lp: int = 600
    """With more positive multipliers than this the LP is too slow, and is avoided in any case."""
    tie_gap: float = 1e-4
    """A node with a narrower gap than this goes to the LP. A smoothed bound stays a little below the LP's, so it
    cannot prune a node whose LP value equals the cutoff."""
    weak_gain: float = 1 / 200
    """A branching is *weak* if it raises the child's bound by less than this share of the absolute gap."""
    max_weak_branchings: int = 3
    """After this many in a row the LP takes over. Where many covers tie, a smoothed solution spreads over them all,
    so that branching gains nothing, while the LP picks one."""
    lp_rows_per_disk: int = 8
    """The LP starts with at most this many rows for each disk of the smoothed solution."""

    min_fixed_share: float = 0.5
    """The proof must store the multipliers of each reduced-cost fixing, so one is made only if it removes more than
    this share of the node's disks."""
    min_fixed_share_at_end: float = 0.2
    """The same share after the node's last maximisation."""

    strong_candidates: int = 2
    """Branches that strong branching evaluates."""
    strong_iterations: int = 20
    """L-BFGS iterations for each child of a candidate."""
    dive_iterations: int = 25
    """L-BFGS iterations between two roundings of a dive. A dive at a raised temperature gets twice as many."""

    wide_gap: float = 0.03
    """With a wider gap than this the tree will prove little more than the root, whose bound is then polished."""
    polishing_rounds: int = 4
    """Polishing maximises this many more times, each time at half the temperature."""


@dataclass(frozen=True)
class PrimalParameters:
    """The heuristics that look for a better incumbent."""

    root_rounding_interval: int = 2
    """At the root, the LP's solution is rounded once in this many rounds. Elsewhere only the last is."""
    local_search_within: float = 1.04
    """A rounded cover gets a local search if it costs less than this multiple of the cutoff."""
    interval_growth: int = 3
    """After running at node k, the expensive heuristics are next due at node `interval_growth * k + min_interval`."""
    min_interval: int = 4
    """See `interval_growth`."""

    dive_columns: int = 16_000
    """A dive in the LP prices only this many disks of least reduced cost."""
    dive_rounds: int = 3
    """Rounds of column and row generation between two roundings of such a dive."""
    runner_up_gap: float = 0.04
    """A dive's cover that is worse than the incumbent by less than this share is kept as a second start for LNS. Dives
    go on past the cutoff to find one only while the node's gap is wider than that."""

    mip_columns: int = 0
    """The MIP heuristic gets this many of the disks that LP solutions used most, and half as many of least reduced
    cost. 0 turns it off."""
    mip_first_node: int = 12
    """A MIP takes seconds, so it waits until the search has this many nodes."""
    mip_nodes: int = 50
    """The MIP's own node limit."""

    core_columns: int = 0
    """The family's local search on a core problem gets this many disks of least reduced cost. 0 turns it off."""
    core_work_per_disk: int = 500
    """It may read this many matrix entries for each unfixed disk: the more remain, the more a better cutoff saves."""
    max_core_work: int = 500_000_000
    """The limit of entries that it reads in one run."""


@dataclass(frozen=True)
class LnsParameters:
    """Large-neighbourhood search. A neighbourhood's *size* is how many of the incumbent's disks it chooses anew."""

    nodes: int = 3
    """The node limit of a neighbourhood's search. Many wide neighbourhoods beat a few that are searched deeply."""
    gap: float = 0.002
    """A neighbourhood's search stops at this gap."""
    promising_columns: int = 10_000
    """A neighbourhood is offered this many disks of least reduced cost at the root."""
    patience: float = 0.75
    """Neighbourhoods grow once consecutive failures have, all together, chosen this share of the disks anew."""
    growth: float = 1.25
    """They grow by this factor. Each size is drawn between the present one and two such steps above it."""
    balanced_gap: float = 0.02
    """At this gap, LNS gets as much work as the tree. Its share goes with the square of the gap."""
    max_gap: float = 0.12
    """Beyond this gap, its share grows no further."""
    reward: int = 2
    """An improvement earns LNS the work of this many nodes of the tree."""


@dataclass(frozen=True)
class SearchParameters:
    """All the tuning of one `BranchAndBound`. Each problem keeps its own beside its family."""

    master: MasterParameters = MasterParameters()
    branching: BranchingParameters = BranchingParameters()
    smoothed_dual: SmoothedDualParameters | None = None
    """If given, a node tries the smoothed dual before the LP. The family must then have `column_differences`."""
    primal: PrimalParameters = PrimalParameters()
    lns: LnsParameters = LnsParameters()
