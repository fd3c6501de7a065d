"""Valid results, and for each a list of ways to make it false or malformed, with the complaint that must follow.

An edit sets the member at a dotted path, or deletes it.
"""

from fractions import Fraction
from functools import cache

import exactdisk
from exact_tests.catalogue import CROSSING, PINNED, RELAY, ROOT, TRIANGLE

GONE = object()

_SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4], [9, 1]]
PASSING = {"stations": [[0, 0], [10, 0]], "objects": [{"start": [0, 0], "end": [10, 0]}]}
ALONGSIDE = {"stations": [[0, 0], [10, 0]], "objects": [{"start": [0, 1], "end": [10, 1]}]}
GRAZING = {"stations": [[0, 2], [0, -9]], "max_radius": [2, None], "objects": [{"start": [-1, 0], "end": [1, 0]}]}
"""The object is in the first station's range for just an instant."""
RANGED = {"stations": [[0, 0], [11, 0]], "max_radius": [4, None], "points": [[3, 0], [5, 0]]}
_SOLVES = {
    "approached": lambda: exactdisk.solve_kinetic(PASSING | {"max_radius": [2, None]}),
    "stranded": lambda: exactdisk.solve_kinetic(PASSING, max_radius=4),
    "relayed": lambda: exactdisk.solve_kinetic(
        [[0, 0], [10, 0], [20, 0]], [[0, 1], [0, 90]], [[20, 1], [9, 90]], fold=2, uncovered=1
    ),
    "range": lambda: exactdisk.solve_cover(RANGED),
    "costs": lambda: exactdisk.solve_cover([[0, 0], [10, 0]], [[3, 0], [9, 0]], cost_factor=2, fixed_cost=100),
    "fewest": lambda: exactdisk.solve_cover(TRIANGLE, max_radius=6, cost_factor=0, fixed_cost=2),
    "twice": lambda: exactdisk.solve_cover([[0, 0], [10, 0], [30, 0]], [[4, 0], [90, 0]], fold=2, uncovered=1),
    "too far": lambda: exactdisk.solve_cover([[0, 0]], [[1, 0], [3, 0], [0, 4]], max_radius=2, uncovered=1),
    "cover": lambda: exactdisk.solve_cover([[0, 0], [10, 0]], [[3, 4], [9, 0]]),
    "branched": lambda: exactdisk.solve_cover(TRIANGLE),
    "cover at": lambda: exactdisk.solve_cover(CROSSING, at="sqrt(2)/2"),
    "kinetic": lambda: exactdisk.solve_kinetic([[0, 0], [10, 0]], [[0, 1], [1, 0]], [[10, 1], [1, 0]]),
    "dip": lambda: exactdisk.solve_kinetic([[0, 0]], [[-4, 1], [3, 0]], [[4, 1], [3, 0]]),
    "tracks": lambda: exactdisk.solve_kinetic(RELAY),
    "energy": lambda: exactdisk.solve_kinetic(CROSSING, objective="energy", gap="0.3"),
    "least distances": lambda: exactdisk.Result.load(ROOT / "exact_tests/saved/1/energy.json"),
    "least energy": lambda: exactdisk.solve_kinetic(CROSSING, objective="energy", gap=0),
    "least relay": lambda: exactdisk.solve_kinetic(RELAY, objective="energy", gap=0),
    "wide energy": lambda: exactdisk.solve_kinetic(CROSSING, objective="energy", gap=0, margin=1),
    "margin": lambda: exactdisk.solve_kinetic(CROSSING, margin=1),
    "held": lambda: exactdisk.solve_kinetic([[0, 0], [10, 0]], [[0, 1]], [[10, 1]], hold="1/2"),
    "met": lambda: exactdisk.solve_kinetic([[0, 0], [10, 0]], [[0, 1]], [[10, 1]], hold="all", max_radius=6, gap="0.1"),
    "spared": lambda: exactdisk.solve_kinetic(
        [[0, 0]], [[0, 1], [8, 1]], [[8, 1], [0, 1]], hold="all", uncovered=1, gap="0.1"
    ),
    "wide cover": lambda: exactdisk.solve_cover([[0, 0], [10, 0]], [[3, 4], [9, 0]], margin=1),
    "wide peak": lambda: exactdisk.solve_kinetic(
        ALONGSIDE | {"max_radius": [4, None]}, margin=1, cost_factor=2, fixed_cost=3
    ),
    "evened": lambda: exactdisk.solve_kinetic([[0, 0], [90, 0]], [[0, 0], [90, 3]], [[2, 0], [90, 2]], margin=9),
    "ruled energy": lambda: exactdisk.solve_kinetic(
        ALONGSIDE | {"max_radius": [4, None]}, objective="energy", gap=0, cost_factor=2, fixed_cost=3
    ),
    "grazed": lambda: exactdisk.solve_kinetic(GRAZING, objective="energy", gap=0),
    "resting at range": lambda: exactdisk.solve_kinetic(
        GRAZING | {"objects": [{"start": [0, 0], "end": [0, 0]}]}, objective="energy", gap=0
    ),
    "shared energy": lambda: exactdisk.solve_kinetic(CROSSING, objective="energy", gap="0.3", fold=2, uncovered=1),
    "weighted": lambda: exactdisk.solve_kinetic(ALONGSIDE, objective="energy", gap="0.1", margin=1, cost_factor=2),
    "fewest on": lambda: exactdisk.solve_kinetic(
        ALONGSIDE, objective="energy", gap="0.1", margin=1, max_radius=7, cost_factor=0, fixed_cost=2
    ),
    "held energy": lambda: exactdisk.solve_kinetic(ALONGSIDE, objective="energy", hold="2/5", gap="0.01"),
    "wide held": lambda: exactdisk.solve_kinetic(PASSING, hold="1/2", margin=1, gap="0.01"),
    "stranded energy": lambda: exactdisk.solve_kinetic(ALONGSIDE, objective="energy", max_radius=6, margin=1),
    "circle": lambda: exactdisk.solve_circle([[5, 0], [-3, 4], [-3, -4], [4, 3], [0, 0]]),
    "multicover": lambda: exactdisk.solve_multicover(_SQUARE, 3, demand=[2, 1, 1, 1, 1]),
    "acute": lambda: exactdisk.solve_multicover([[0, 0], [4, 0], [2, 3]], 1),
    "separated": lambda: exactdisk.solve_multicover([[0, 0], [3, 4]], 2, separation=5),
    "crowded": lambda: exactdisk.solve_multicover([[0, 0], [90, 0]], 4, demand=[2, 2], separation=6),
    "too greedy": lambda: exactdisk.solve_multicover(_SQUARE, 1, demand=[2, 1, 1, 1, 1]),
    "maxcover": lambda: exactdisk.solve_maxcover(_SQUARE, 1, 2),
    "squares": lambda: exactdisk.solve_maxcover(_SQUARE, 1, 2, shape="square"),
    "sites": lambda: exactdisk.solve_maxcover(_SQUARE, 1, 2, stations=[[0, 1], [2, 4], [7, 7], [4, 1]]),
    "pinned": lambda: exactdisk.solve_maxcover(PINNED, 2, 5, disjoint=True),
    "touching": lambda: exactdisk.solve_maxcover(
        [[-1, 0], [2, -1], [3, -1], [2, 2]], 3, 1, stations=[[0, 0], [2, 0], [2, 1]], shape="square", disjoint=True
    ),
    "drones": lambda: exactdisk.solve_drones([[0, 0], [9, 0], [90, 0]], grid=1),
    "flights": lambda: exactdisk.solve_drones(
        [[0, 0], [3, 1], [90, 0]], windows=[[0, 9], [5, 20], [0, 1]], objective="energy"
    ),
    "unseen": lambda: exactdisk.solve_drones([[0, 0], [7, 7]], grid=20, altitudes=[1]),
    "small fleet": lambda: exactdisk.solve_drones([[0, 0], [90, 0]], fleet=1),
    "line": lambda: exactdisk.solve_line(["-1/2", 1], 45),
    "line 40": lambda: exactdisk.solve_line([1, -2], 40),
}


@cache
def valid(name):
    return _SOLVES[name]()


def edited(name, edits):
    document = valid(name).to_json()
    for path, change in edits.items():
        *parents, last = [int(key) if key.lstrip("-").isdigit() else key.strip("'") for key in path.split(".")]
        holder = document
        for key in parents:
            holder = holder[key]
        if change is GONE:
            del holder[last]
        else:
            holder[last] = change(holder[last]) if callable(change) else change
    return document


def value(number):
    return {"approx": float(Fraction(number)), "exact": str(number)}


def enclosure(low, high):
    low, high = Fraction(low), Fraction(high)
    return {"approx": float((low + high) / 2), "exact": None, "enclosure": [str(low), str(high)]}


def shifted(form):
    """An enclosure just beside the true one."""
    low, high = map(Fraction, form["enclosure"])
    return enclosure(high, 2 * high - low)


def low_end(name):
    return value(valid(name).objective.low)


def tree(bound, *nodes):
    return {"bound": str(bound), "unit": "1", "nodes": list(nodes)}


def node(points, conditions=(), branch=None, triples=None):
    steps = [
        {
            "points": {str(j): y for j, y in dict(points).items()},
            "conditions": {str(k): y for k, y in dict(conditions).items()},
        }
        | ({"triples": triples} if triples else {})
    ]
    return {"steps": steps} | (
        {"branch": dict(zip(("group", "points", "count"), branch, strict=True))} if branch else {}
    )


def claimed_optimal(number):
    return {"objective": value(number), "bound": value(number), "proof.tree.bound": str(number)}


def crowd(count):
    return [[k % 50, k // 50] for k in range(count)]


def about_all(count):
    return tree(1, node(dict.fromkeys(range(count), 0)))


def split(bound, *parts):
    """A tree of one leaf, which is closed by parts."""
    return tree(bound, {"steps": [], "parts": [{"groups": groups, "tree": part} for groups, part in parts]})


def nested(depth):
    return split(26, ([0, 1], nested(depth - 1))) if depth else tree(26, node({0: 25, 1: 1}))


def by_triple(bound, *triple):
    return {"proof.tree": tree(bound, node({}, triples=[list(triple)]))}


def second(edits):
    return {"format": "exactdisk/2"} | edits


def only_cell(*trees, **members):
    """In place of an energy's proof, one cell for the whole horizon."""
    return UNPROVED | {"proof.floors": [{"from": "0", "to": "1", "trees": list(trees)} | members]}


def by_first_point(bound):
    return tree(bound, node({0: str(bound)}))


NEAR, FAR = ([0], tree(25, node({0: 25}))), ([1], tree(1, node({1: 1})))
CHANGES = [{"intervals": 1, "changes": {"0": 0, "1": 0}}, {"intervals": 2, "changes": {}}]
SECOND_FORMAT = [
    ("cover", {"proof.tree": split(26, NEAR, FAR)}, "parts"),
    ("cover", {"proof.tree": nested(64)}, "parts"),
    ("cover", {"proof.tree.precision": 200}, "precision"),
    ("branched", by_triple(34, 0, 1, 2, 17), "triples"),
    ("dip", {"proof.assignments": CHANGES}, "changes"),
]
"""Edits that leave a result true, and the member of `exactdisk/2` that each uses."""

HAIR = Fraction(1, 10**40)
UNPROVED = {"status": "feasible", "bound": None}

STEEP = {"slopes": {"0": "-4", "1": "4"}}
"""For "weighted". Each ramp is 0 where the object is nearest to its station, at a squared distance of 1."""

STRONGEST_TREES = [
    ("wide cover", lambda bound: UNPROVED | {"proof.tree": by_first_point(bound)}, 36),
    (
        "wide held",
        lambda bound: UNPROVED | {"proof": {"period": 0, "positions": [[0, "1/2"]], "tree": by_first_point(bound)}},
        36,
    ),
    ("ruled energy", lambda bound: only_cell(by_first_point(bound)), 5),
    ("ruled energy", lambda bound: only_cell(by_first_point(bound), tree(0), tree(0)), 5),
    ("ruled energy", lambda bound: only_cell(tree(0), by_first_point(bound), tree(0)), 5),
    ("grazed", lambda bound: only_cell(by_first_point(bound)), 81),
    ("grazed", lambda bound: only_cell(tree(0), by_first_point(bound), tree(0)), 80),
    ("resting at range", lambda bound: only_cell(by_first_point(bound)), 4),
    ("resting at range", lambda bound: only_cell(by_first_point(bound), tree(0), tree(0)), 4),
    ("weighted", lambda bound: only_cell(by_first_point(bound)), 8),
    ("weighted", lambda bound: only_cell(by_first_point(bound), tree(0), tree(0)), 2),
    ("weighted", lambda bound: only_cell(by_first_point(bound), **STEEP), 4),
    ("weighted", lambda bound: only_cell(by_first_point(bound), **STEEP, weights={"0": "2", "1": "5/2"}), 6),
    ("weighted", lambda bound: only_cell(by_first_point(bound), **STEEP, weights={"0": "9", "1": "9"}), 8),
]
"""Edits that put in a tree of any bound, each with the optimum of that tree's family, worked out from U9 to U11."""

CORRUPTIONS = [
    # The document
    ("cover", {"format": "exactdisk/0"}, "format: must be one of"),
    ("cover", {"proof": GONE}, 'has no "proof"'),
    ("cover", {"parameters": None}, "parameters: must be an object"),
    ("too far", {"parameters": 1}, "parameters: must be an object"),
    ("cover", {"solution": []}, "solution: must be an object"),
    ("cover", {"solution.area": 1}, "unknown member 'area'"),
    ("cover", {"solution.disks": {}}, "must be a list"),
    ("cover", {"status": "unverified"}, "has no proof"),
    ("circle", {"status": "infeasible"}, "never infeasible"),
    ("cover", {"bound": None}, "the bound does not equal"),
    ("cover", {"bound": value(26 - HAIR)}, "the bound does not equal"),
    ("cover", {"status": "feasible", "bound": enclosure(26 - HAIR, 26)}, "bound: must be exact"),
    ("cover", {"proof": {}}, "the proof shows none"),
    ("cover", {"proof.tree": tree(25, node({0: 25}))}, "the proof shows 25"),
    ("cover", {"objective.approx": 26.000000000000004}, "approx is not the double"),
    ("cover", {"objective.approx": "26"}, "must be a JSON number or null"),
    ("cover", {"objective.approx": 10**400}, "too large for a double"),
    ("cover", {"objective.enclosure": ["0", "30"]}, "both an exact value and an enclosure"),
    ("cover", {"objective.exact": True}, "must be a number"),
    ("cover", {"objective.exact": "twenty-six"}, "must be a number of sane size (F2)"),
    ("cover", {"objective.exact": "1e999999999"}, "sane size"),
    ("cover", {"objective.exact": "1" * 400_001}, "more than 400000 characters"),
    ("cover", {"objective.exact": "26/0"}, "divides by zero"),
    ("cover", {"objective.exact": {"a": "26", "b": "0", "d": "-1"}}, "d must be an integer"),
    ("line 40", {"ratio.approx": 1.0}, "nearest to the middle"),
    ("line 40", {"objective": enclosure(-998, 1000)}, "too wide"),
    ("too greedy", {"objective": value(1)}, "has no objective and no bound"),
    # The instance
    ("cover", {"instance.points.0": [3, 4, 0]}, "all in 2D or all in 3D"),
    ("cover", {"instance.objects": [{"start": [0, 0], "end": [0, 0]}]}, "both points and objects"),
    ("cover", {"instance.demand": [1]}, "must have 2 entries"),
    ("cover", {"instance.demand": [1, "1e5000"]}, "demand that is not a count"),
    ("kinetic", {"proof.cuts": ["0"]}, "strictly inside an interval"),
    ("cover", {"instance.weights": [1, -1]}, "negative weight"),
    ("cover", {"instance.stations": []}, "has no stations"),
    ("cover", {"instance.targets": [1]}, "has targets"),
    ("cover", {"instance.points.0.0": "1e-9000"}, "common denominator"),
    ("cover", {"instance.stations": crowd(16_000), "instance.points": crowd(16_000)}, "is too large"),
    ("tracks", {"instance.objects.0.start": [0, 0]}, "both a track and ends"),
    ("tracks", {"instance.objects.1.track.0.1": "9,0"}, "instance.objects[1]: must be a number"),
    ("tracks", {"instance.objects.1.track.0.1": True}, "instance.objects[1]: must be a number"),
    ("tracks", {"instance.objects.1.track.0": "290"}, "instance.objects[1].track[0]: must be a list"),
    ("tracks", {"instance.objects.0.track": []}, "empty track"),
    ("tracks", {"instance.objects.0.track.1.0": 0}, "strictly increasing"),
    ("flights", {"instance.windows.0": GONE}, "one window for each point"),
    ("flights", {"instance.windows.0": [9, 0]}, "not [from, to]"),
    # Trees
    ("cover", {"proof.tree": tree(26, node({0: 25, 1: str(1 - HAIR)}))}, "does not reach the bound"),
    ("cover", {"proof.tree": tree(26, {"steps": []})}, "does not reach the bound"),
    ("cover", {"proof.tree": tree(26, node({0: 27, 1: -1}))}, "must not be negative"),
    ("cover", {"proof.tree": tree(26, node({0: 25, 1: 1}, {0: 1}))}, "not a condition above"),
    ("cover", {"proof.tree": tree(26, node({0: 25, 2: 1}))}, "not there to be covered"),
    ("cover", {"proof.tree": tree(26, node({"-1": 26}))}, "is not an index"),
    ("cover", {"proof.tree": tree(0, node({}))}, "needs no nodes"),
    ("cover", {"proof.tree": tree(26, node({}, branch=(2, [0], 0)))}, "must be an integer in [0, 2)"),
    ("cover", {"proof.tree": tree(26, node({}, branch=(0, [0], 5)), node({}, {0: 9}))}, "wrong sign"),
    ("cover", {"proof.tree": tree(26, node({}, branch=(0, [0], 0)), node({0: 99}), node({}, {0: -1}))}, "wrong sign"),
    ("cover", {"proof.tree": tree(26, *[node({}, branch=(0, [0], 1))] * 2001)}, "branches deep"),
    ("cover", {"solution.disks.0.r2": "26"} | claimed_optimal(27), "does not reach the bound"),
    ("cover", {"solution.disks.0.r2": str(25 + HAIR)} | claimed_optimal(26 + HAIR), "does not reach the bound"),
    ("cover", {"instance.points.0": [3, 3]}, "does not reach the bound"),
    ("cover", {"instance.stations": lambda stations: [*stations, [3, 3]]}, "does not reach the bound"),
    (
        "cover",
        {
            "instance.stations": [[0, 0], [10, 0], *crowd(2500)],
            "instance.points": [[0, 0]] * 2001,
            "proof.tree": about_all(2001),
        },
        "too many points",
    ),
    ("branched", {"proof.tree.nodes.-1": GONE}, "a branch is missing"),
    ("branched", {"proof.tree.nodes": lambda nodes: [*nodes, nodes[-1]]}, "after the end of the tree"),
    ("branched", {"proof.tree.nodes": lambda nodes: [{"steps": nodes[0]["steps"]}]}, "does not reach the bound"),
    ("cover at", {"proof.tree.nodes": [node({0: {"a": "1", "b": "1", "d": "3"}})]}, "share one square root"),
    *((name, edits, f'has "{member}", which needs the format exactdisk/2') for name, edits, member in SECOND_FORMAT),
    ("cover", second({"proof.tree.precision": 95}), "needs a precision from 96 to 65536"),
    ("cover", second({"proof.tree": split(26, NEAR)}), "do not add up"),
    ("cover", second({"proof.tree": split(26, NEAR, NEAR)}), "in another part"),
    ("cover", second({"proof.tree": split(26, ([0], split(26, NEAR, FAR)))}), "unfixed disk of a group outside"),
    ("cover", second({"proof.tree": split(26, ([0], split(25, ([0, 1], NEAR[1]))), FAR)}), "not there to be used"),
    ("cover", second({"proof.tree": split(26, ([0], tree(26, node({0: 26}))))}), "does not reach the bound"),
    ("cover", second({"proof.tree": split(66, ([0], tree(81, node({1: 81}))))}), "unfixed disk of a group outside"),
    ("cover", second({"proof.tree": split(26, ([0], tree(26, node({}, branch=(1, [0], 0)))))}), "outside its part"),
    ("cover", second({"proof.tree": nested(1), "proof.tree.nodes.0.branch": None}), "unknown member 'branch'"),
    ("cover", second({"proof.tree": nested(65)}), "parts deep"),
    ("branched", second(by_triple(35, 0, 1, 2, 18)), "does not reach the bound"),
    ("branched", second(by_triple(34, 0, 1, 1, 17)), "does not reach the bound"),
    ("branched", second(by_triple(34, 0, 1, 2, -17)), "must not be negative"),
    ("branched", second(by_triple(34, 0, 1, 3, 17)), "point 3, which is not there to be covered"),
    ("branched", second(by_triple(34, 0, 1, 17)), "must have 4 entries"),
    (
        "branched",
        second(
            {"instance.stations": lambda own: own * 700, "proof.tree": tree(1, node({}, triples=[[0, 1, 2, 0]] * 2400))}
        ),
        "has too many triples",
    ),
    ("acute", second(by_triple(1, 0, 1, 2, 1)), "cannot have triples in this family"),
    ("twice", by_triple(1, 0, 1, 1, 1), "cannot have triples in this family"),
    ("cover", second({"proof.tree": split(26, ([0], by_triple(25, 0, 0, 1, 25)["proof.tree"]), FAR)}), "group outside"),
    ("dip", second({"proof.assignments": [{"intervals": 3, "changes": {"2": 0}}]}), "is not an object"),
    ("dip", second({"proof.assignments": [{"intervals": 3, "changes": {"0": 0}}]}), "gives object 1 no station"),
    # cover
    ("cover", claimed_optimal(25), "but the sum of r2 is 26"),
    ("cover", {"objective": value(27)} | UNPROVED, "but the sum of r2 is 26"),
    ("cover", {"solution.disks.0.r2": str(25 - HAIR)}, "leaves point 0 uncovered"),
    ("cover", {"solution.disks.1.center.0": "9"}, "is not at its station"),
    ("cover", {"solution.disks": lambda disks: [*disks, disks[0]]}, "second disk"),
    ("cover", {"solution.disks.0.r2": "81", "solution.disks.1.r2": "-55"}, "negative r2"),
    ("cover at", {"parameters.at": "7"}, "outside the horizon"),
    ("cover at", {"parameters.at": "0"}, "uncovered"),
    # kinetic
    ("kinetic", claimed_optimal(26), "but the schedule's peak is 26.5025"),
    ("kinetic", {"objective": value(28)} | UNPROVED, "but the schedule's peak is 26.5025"),
    ("kinetic", {"solution.peak_time": "0"}, "not at its peak then"),
    ("kinetic", {"solution.peak_time": "2"}, "is outside the horizon"),
    ("kinetic", {"bound": value(27), "status": "feasible"}, "the proof shows 26.5025"),
    ("kinetic", {"solution.schedule.1.from": "3/4"}, "does not start where it must"),
    ("kinetic", {"solution.schedule.0.from": str(HAIR)}, "does not start where it must"),
    ("kinetic", {"solution.schedule.-1.to": str(1 - HAIR)}, "does not reach the end"),
    ("kinetic", {"solution.schedule.-1.to": "2"}, "after the horizon"),
    ("kinetic", {"solution.schedule.0.support.0": 2}, "only nulls and integers"),
    ("kinetic", {"solution.schedule.0.support.0": None}, "is off, yet must cover"),
    ("kinetic", {"solution.schedule.0.support.0": lambda j: 1 - j}, "leaves the disk"),
    ("kinetic", {"instance.objects.1.end": [0, 30]}, "leaves the disk"),
    ("kinetic", {"proof.assignments.-1": GONE}, "do not reach the end"),
    ("kinetic", {"proof.assignments.0.stations.1": None}, "gives object 1 no station"),
    ("kinetic", {"proof.time": "0"}, "does not reach the bound"),
    ("kinetic", {"instance.objects": GONE, "instance.points": [[0, 0]]}, "the instance has points"),
    (
        "dip",
        {
            "solution.schedule": [{"from": "0", "to": "1", "support": [0]}],
            "proof.cuts": [],
            "proof.assignments": [{"intervals": 1, "stations": [0, 0]}],
        },
        "object 1 leaves the disk",
    ),
    (
        "tracks",
        {"solution.schedule": lambda schedule: [i for i in schedule if i["from"] != i["to"]]},
        "lacks an instant",
    ),
    ("tracks", {"solution.schedule.0.support.1": 2}, "support that is absent"),
    ("tracks", {"solution.schedule.0.to": "3"}, "runs past a time"),
    ("tracks", {"instance.objects.0.track.1": [1, 30, 1]}, "not at its peak"),
    ("energy", {"objective": shifted}, "misses the schedule's energy"),
    ("least distances", {"proof.cells": lambda cells: [cells[0], *cells]}, "overlaps the one before"),
    ("least distances", {"proof.cells.0": GONE}, "but the proof shows"),
    ("least distances", {"proof.cells": lambda cells: [cells[0] | {"to": "1"}]}, "does not reach the bound"),
    ("energy", {"parameters.margin": "-1"}, "has a negative margin (U1)"),
    ("least distances", {"parameters.margin": "1"}, 'has "margin", which needs the format exactdisk/2'),
    ("energy", {"format": "exactdisk/1"}, 'has "floors", which needs the format exactdisk/2'),
    ("energy", {"proof.floors": lambda cells: [cells[0], *cells]}, "overlaps the one before (K9)"),
    ("least energy", {"proof.floors.0.trees.1": GONE}, "has the wrong number of trees"),
    ("least energy", {"proof.floors.0.slopes": {}}, "unknown member 'slopes'"),
    ("energy", {"proof.floors.0": GONE}, "(D5, K12)"),
    ("energy", {"proof.floors.0.slopes": {"0": "1000"}}, "does not reach the bound"),
    ("energy", {"proof.floors.0.slopes": {"3": "1"}}, "slopes: names a station that is not there"),
    ("energy", {"proof.floors.0.from": {"a": 0, "b": "1e-9", "d": 2}}, "needs rational ends"),
    ("least energy", {"proof.floors.0.trees": lambda trees: trees[::-1]}, "does not reach the bound"),
    ("least relay", {"proof.floors.0.trees.0": about_all(2)}, "does not exist throughout the cell"),
    ("least relay", {"proof.floors": lambda cells: [c for c in cells if c["from"] != c["to"]]}, "costs from 2.0"),
    ("least energy", {"proof.floors.1": GONE}, "leave out some of the horizon"),
    *(("least energy", {f"proof.floors.0.trees.{k}": tree(0)}, "not shown to be optimal") for k in range(3)),
    ("least energy", {"proof.floors": GONE}, "the objective is only enclosed"),
    ("wide energy", {"parameters.margin": "2"}, "misses the energy with the margin"),
    ("wide energy", {"status": "optimal", "bound": lambda _: low_end("wide energy")}, "with a margin is optimal"),
    ("margin", {"parameters.margin": "2"}, "misses the peak with the margin"),
    ("margin", {"objective": value(99)}, "must be an enclosure"),
    # circle
    ("circle", {"instance.points.4": [5, 1]}, "leaves a point outside"),
    ("circle", {"bound": value(26), "status": "feasible"}, "but the proof shows 25"),
    ("circle", {"solution.support": []}, "one to three points"),
    ("circle", {"solution.support": [0, 1, 4]}, "off the circle"),
    ("circle", {"solution.support": [0, 1, 3]}, "neither a diameter nor an acute triangle"),
    ("circle", {"solution.support": [0, 1]}, "neither a diameter nor an acute triangle"),
    ("circle", {"solution.disks.0.r2": "-1"}, "negative r2"),
    ("circle", {"instance.targets": [1]}, "must hold still points"),
    ("circle", {"instance.points": [[0, 0, 0]]}, "must be in the plane"),
    # multicover
    ("crowded", {"parameters.separation": "5"}, "does not reach the bound"),
    ("crowded", {"parameters.separation": "-6"}, "must not be negative"),
    ("crowded", {"proof.tree.nodes": [{"steps": [], "parts": []}]}, "cannot have parts"),
    ("crowded", {"proof.crowded.1": [0]}, "has a circle twice"),
    ("crowded", {"proof.crowded.1": [0, 1]}, "does not reach the bound"),
    ("crowded", {"proof.crowded.1": [2]}, "must be an integer in [0, 2)"),
    ("crowded", {"proof.crowded": GONE}, "not there to be covered"),
    ("crowded", {"format": "exactdisk/1"}, "needs the format exactdisk/2"),
    ("multicover", {"parameters.m": 2}, "more than 2 disks"),
    ("multicover", {"parameters.m": 4}, "does not reach the bound"),
    ("multicover", {"instance.demand.4": 2}, "covers point 4 fewer than 2 times"),
    ("multicover", {"instance.demand.0": 1}, "does not reach the bound"),
    # The bound 5 holds if the circumcircle, of r^2 = 169/36, is left out of the family.
    (
        "acute",
        {"solution.disks.0.r2": "5"} | claimed_optimal(5) | {"proof.tree": tree(5, node({0: 9, 1: 9, 2: 9}))},
        "does not reach the bound",
    ),
    ("acute", {"instance.points": [[2, 1]] * 501, "proof.tree": about_all(501)}, "more than 500 points"),
    ("acute", {"proof.tree": tree(0)}, "the proof shows 0"),
    ("separated", {"parameters.separation": str(5 + HAIR)}, "too close"),
    ("too greedy", {"parameters.m": 2}, "can meet that demand"),
    # held radii
    ("held", {"format": "exactdisk/1"}, "needs the format exactdisk/2"),
    ("held", {"parameters.objective": "energy"}, "needs exactdisk/3 (U7)"),
    ("held", {"parameters.hold": "0"}, "must be positive"),
    ("held", {"parameters.hold": "all"}, "one entry for each period"),
    ("held", {"parameters.hold": "1/3"}, "one entry for each period"),
    ("held", {"parameters.hold": "3/5"}, "does not begin and end with its period"),
    ("held", {"solution.schedule.0.r2.1": "-1"}, "is negative"),
    ("held", {"parameters.max_radius": "5"}, "past the max_radius"),
    ("held", {"solution.schedule.0.r2.0": str(26 - HAIR)}, "leaves object 0 uncovered"),
    ("held", {"solution.schedule.1.r2.1": str(26 - HAIR)}, "leaves object 0 uncovered"),
    ("held", {"parameters.fold": 2}, "leaves object 0 uncovered"),
    ("held", {"solution.schedule.1.r2.0": "1"}, "the cost of the most expensive period is 27"),
    ("held", {"parameters.fixed_cost": "1"}, "the cost of the most expensive period is 27"),
    ("held", {"solution.peak_time": "1/2"}, "not the start of the first most expensive period"),
    ("held", {"proof.positions.0.1": "2/3", "proof.period": 0}, "is not where an object of the period is"),
    ("held", {"proof.positions": lambda positions: positions * 2}, "is there twice"),
    ("held", {"proof.positions": []}, "not there to be covered"),
    ("held", {"proof.tree": tree(0)}, "(D5, H6)"),
    ("held", {"parameters.uncovered": 1}, "does not reach the bound"),
    ("met", {"solution.schedule.0.r2": ["26", str(26 - HAIR)]}, "leaves object 0 uncovered"),
    (
        "met",
        {"instance.stations": [[0, 0], [10, 0], [5, 1]], "solution.schedule.0.r2": ["26", "26", None]}
        | {"objective": value(52)},
        "does not reach the bound",
    ),
    ("spared", {"solution.schedule.0.r2.0": str(17 - HAIR)}, "leaves out 2 object(s) at one time"),
    ("spared", {"solution.schedule.0.uncovered": [0]}, "leaves object 1 uncovered"),
    ("spared", {"parameters.uncovered": GONE}, "leaves out 1 object(s) at one time"),
    ("spared", {"parameters.uncovered": 2}, "does not reach the bound"),
    # maxcover
    ("maxcover", {"objective": value(3), "bound": value(3)}, "but the covered weight is 2"),
    ("maxcover", {"solution.disks": lambda disks: disks * 2}, "one too many"),
    ("maxcover", {"solution.disks.0.r2": "9"}, "wrong size"),
    ("maxcover", {"parameters.radius": "-2"}, "radius must be positive"),
    ("maxcover", {"proof": {}}, "but the proof shows 4"),
    (
        "maxcover",
        {"solution.disks": [], "objective": value(0), "bound": value(0), "proof.tree.bound": "5"},
        "does not reach the bound",
    ),
    ("maxcover", {"bound": value(1), "status": "feasible"}, "but the proof shows 2"),
    ("squares", {"parameters.shape": "disk"}, "but the covered weight is 0"),
    (
        "maxcover",
        {
            "instance.points": [[0, 0]] * 2001,
            "solution.disks": [],
            "objective": value(0),
            "status": "feasible",
            "proof.tree": about_all(2001),
        },
        "more than 2000 points",
    ),
    ("sites", {"format": "exactdisk/1"}, "needs the format exactdisk/2"),
    ("sites", {"solution.disks.0.station": 0}, "is not at its station"),
    ("sites", {"instance.stations.2": [2, 2], "parameters.shape": "square"}, "does not reach the bound"),
    ("sites", {"instance.stations.2": [2, 0], "instance.weights": [2, 1, 1, 1, 1]}, "does not reach the bound"),
    ("sites", {"bound": value(1), "status": "feasible"}, "(D5, X5)"),
    ("sites", {"parameters.centers": GONE, "solution.disks.0.station": GONE}, "does not reach the bound"),
    ("pinned", {"format": "exactdisk/1"}, "needs the format exactdisk/2"),
    ("pinned", {"parameters.disjoint": 1}, "disjoint must be true, or absent"),
    ("pinned", {"parameters.disjoint": GONE}, "unknown member 'probes'"),
    ("pinned", {"solution.disks.0.center": [0, 0], "solution.disks.1.center": [9, 0]}, "shapes 0 and 1 overlap"),
    (
        "pinned",
        {
            "solution.disks.0.center": [0, {"a": 0, "b": 1, "d": 2}],
            "solution.disks.1.center": [{"a": 0, "b": 7, "d": 2}, 1],
        },
        "overlap (X6)",
    ),
    ("pinned", {"proof.probes.0": [5, 0]}, "has a probe on one of the points"),
    ("pinned", {"proof.probes": lambda probes: [[50, 0]] * len(probes)}, "does not reach the bound"),
    ("pinned", {"proof.probes": GONE}, "is not there to be covered"),
    ("pinned", {"bound": value(5), "status": "feasible"}, "(D5, X8)"),
    ("touching", {"instance.stations.0": ["0.1", 0], "solution.disks.0.center": ["0.1", 0]}, "shapes 0 and 1 overlap"),
    ("touching", {"proof.probes.0": [2, 1]}, "does not reach the bound"),
    # drones
    ("drones", claimed_optimal(1), "but the drones' total is 2"),
    ("drones", {"solution.disks": lambda disks: [*disks, disks[0]]} | claimed_optimal(3), "does not reach the bound"),
    ("drones", {"solution.disks.0.center.0": "1/2"}, "not at an allowed place"),
    ("drones", {"solution.disks.0.altitude": "7", "solution.disks.0.r2": "147"}, "not at an allowed place"),
    ("drones", {"solution.disks.0.r2": "10000"}, "not its footprint's"),
    ("drones", {"solution.disks.0.targets": [0, 1, 2]}, "outside the footprint"),
    ("drones", {"solution.disks.0.targets": []}, "no drone watches"),
    ("drones", {"parameters.fleet": 1}, "more drones than the fleet"),
    ("drones", {"parameters.grid": "1/1000000"}, "grid is too fine"),
    ("drones", {"parameters.climb_speed": "0"}, "out of range"),
    ("drones", {"instance.targets": [1]}, "not one for drones"),
    ("flights", {"parameters.altitudes": ["10", "1"]}, "empty range"),
    ("flights", {"instance.windows.2": [0, 2]}, "outlasts the flight"),
    ("flights", {"proof.tree": tree(1, node({}))}, "does not reach the bound"),
    ("drones", {"proof.tree": tree(0)}, "but the proof shows 0"),
    ("unseen", {"proof.point": 0}, "can be seen"),
    ("small fleet", {"parameters.fleet": 2}, "does not show that the fleet is too small"),
    # Rules of stations. Once one is loosened, the old proof shows a bound that is false.
    ("range", {"format": "exactdisk/1"}, 'has "max_radius", which needs the format'),
    ("twice", {"format": "exactdisk/1"}, 'has "fold", which needs the format'),
    ("range", {"instance.max_radius": [-4, None]}, "has a negative max_radius"),
    ("costs", {"parameters.fixed_cost": "-1"}, "has a negative fixed_cost"),
    ("range", {"instance.max_radius": [str(3 - HAIR), None]}, "larger than its station's max_radius"),
    ("range", {"parameters.max_radius": "5"}, "larger than its station's max_radius"),
    ("range", {"instance.max_radius": GONE}, "does not reach the bound"),
    ("range", {"instance.max_radius": [5, None]}, "does not reach the bound"),
    ("range", {"parameters.uncovered": 1}, "does not reach the bound"),
    ("range", {"proof.tree": tree(0)}, "(D5, U5)"),
    ("costs", {"parameters.fixed_cost": GONE}, "but the cost of the disks is"),
    ("costs", {"instance.fixed_cost": [0, None]}, "does not reach the bound"),
    ("fewest", {"parameters.max_radius": "9"}, "does not reach the bound"),
    ("fewest", {"proof.tree": tree(2, node({0: 2}))}, "but the proof shows 2"),
    ("twice", {"parameters.fold": GONE}, "does not reach the bound"),
    ("twice", {"parameters.fold": 3}, "leaves point 0 uncovered"),
    ("twice", {"parameters.uncovered": 2}, "does not reach the bound"),
    ("twice", {"parameters.uncovered": GONE}, "leaves out more than 0"),
    ("twice", {"solution.uncovered": [0]}, "leaves point 1 uncovered"),
    ("too far", {"parameters.uncovered": 2}, "few enough to be left out"),
    ("too far", {"proof.points": [1, 1]}, "few enough to be left out"),
    ("too far", {"proof.points": [1, 3]}, "not there to be covered"),
    ("too far", {"parameters.max_radius": "3"}, "has enough stations in range"),
    ("approached", {"instance.max_radius": [str(2 - HAIR), None]}, "passes its max_radius"),
    ("approached", {"instance.max_radius": [str(2 + HAIR), None]}, "does not reach the bound"),
    ("approached", {"instance.max_radius": GONE}, "does not reach the bound"),
    ("approached", {"proof.side": GONE}, "does not reach the bound"),
    ("approached", {"proof.side": "before"}, "does not reach the bound"),
    ("approached", {"proof.time": "1"}, "not there to be covered"),
    ("approached", {"proof.tree": tree(0)}, "(D5, U6)"),
    ("approached", {"parameters.objective": "energy"}, "needs exactdisk/3 (U7)"),
    ("approached", {"parameters.margin": "1"}, "needs exactdisk/3 (U7)"),
    ("approached", {"parameters.fixed_cost": "1"}, "but the schedule's peak is"),
    ("relayed", {"parameters.fold": GONE}, "does not reach the bound"),
    ("relayed", {"parameters.fold": 3}, "too few stations"),
    ("relayed", {"parameters.uncovered": 2}, "does not reach the bound"),
    ("relayed", {"parameters.uncovered": GONE}, "leaves out more than 0"),
    ("relayed", {"solution.schedule.0.uncovered": []}, "gives object 1 no station"),
    ("relayed", {"proof.assignments.0.stations.0": [0, 0]}, "too few stations"),
    ("relayed", {"proof.assignments.0.stations.0": [0, 2]}, "must cover object 0"),
    ("relayed", {"proof.assignments.0.stations.0": [0, 1, None]}, "has a null in a list"),
    ("dip", {"proof.assignments.0.stations.0": [0]}, "several stations, which needs the format"),
    ("stranded", {"proof.time": "2/5"}, "has enough stations in range"),
    ("stranded", {"proof.time": "2"}, "not there to be covered"),
    ("stranded", {"instance.objects": GONE, "instance.points": [[5, 0]]}, "but the instance has points"),
    # What came with exactdisk/3
    *((name, edits(optimum + HAIR), "does not reach the bound") for name, edits, optimum in STRONGEST_TREES),
    *(
        (name, second({}), "needs exactdisk/3 (U7)")
        for name in (
            "wide peak",
            "ruled energy",
            "grazed",
            "shared energy",
            "held energy",
            "wide held",
            "stranded energy",
        )
    ),
    ("wide cover", second({}), 'has "margin", which needs the format exactdisk/3'),
    ("too far", {"parameters.margin": "1"}, 'has "margin", which needs the format exactdisk/3'),
    ("energy", {"proof.floors.0.weights": {}}, 'has "weights", which needs the format exactdisk/3'),
    ("wide cover", {"parameters.margin": "-1"}, "has a negative margin"),
    ("wide cover", {"parameters.margin": None}, "margin: must be a number"),
    ("wide cover", {"parameters.margin": str(1 + HAIR)}, "leaves point 0 uncovered"),
    ("wide cover", {"parameters.margin": "0.99999"}, "does not reach the bound"),
    ("wide cover", {"parameters.margin": GONE}, "does not reach the bound"),
    ("wide cover", {"parameters.max_radius": str(6 - HAIR)}, "larger than its station's max_radius"),
    ("wide cover", {"solution.disks.0.r2": "37"}, "the square of a rational"),
    ("wide cover", {"solution.disks.0.r2": {"a": "38", "b": "12", "d": "2"}}, "the square of a rational"),
    ("wide cover", {"solution.disks.1.r2": "0"}, "at least the margin (U8)"),
    ("wide cover", {"proof.tree": by_first_point(36)}, "the proof shows 36.0 (D5, U9)"),
    ("evened", {"proof.tree": tree(0)}, "(D5, U9)"),
    ("wide cover", {"objective": value(26)} | UNPROVED, "but the sum of r2 is 40"),
    ("wide peak", {"parameters.margin": str(1 + HAIR)}, "passes its max_radius"),
    ("wide peak", {"instance.max_radius": ["1/2", None], "parameters.margin": "9"}, "passes its max_radius"),
    ("wide peak", {"instance.max_radius": [str(4 + HAIR), None]}, "does not reach the bound"),
    ("wide peak", {"proof.side": GONE}, "does not reach the bound"),
    ("wide peak", {"parameters.fixed_cost": "2"}, "misses the peak with the margin"),
    ("wide peak", {"objective": shifted}, "misses the peak with the margin"),
    ("wide peak", {"status": "optimal", "bound": lambda _: low_end("wide peak")}, "the objective is only enclosed"),
    ("evened", {"solution.peak_time": "0"}, "not at its peak then"),  # the sum of squared reaches is highest then
    ("ruled energy", {"parameters.fixed_cost": "2"}, "but the schedule's energy is"),
    ("ruled energy", {"instance.max_radius": [str(4 - HAIR), None]}, "passes its max_radius"),
    ("ruled energy", {"instance.max_radius": [str(4 + HAIR), None]}, "does not reach the bound"),
    ("ruled energy", {"parameters.uncovered": 1}, "does not reach the bound"),
    ("ruled energy", {"parameters.fold": 2}, "too few stations"),
    ("ruled energy", {"parameters.fold": "demand", "instance.demand": [0]}, "does not reach the bound"),
    ("grazed", {"instance.max_radius": [str(2 + HAIR), None]}, "does not reach the bound"),
    (
        "grazed",
        UNPROVED | {"proof.floors": [{"from": "1/2", "to": "1/2", "trees": [by_first_point(5)]}]},
        "does not reach",
    ),
    ("shared energy", {"parameters.fold": GONE}, "does not reach the bound"),
    ("shared energy", {"parameters.uncovered": 2}, "does not reach the bound"),
    ("shared energy", only_cell(*[tree(1, node({}, triples=[[0, 1, 2, 1]]))] * 3), "cannot have triples"),
    ("weighted", {"proof.floors.0.weights": {"0": str(1 - HAIR)}}, "has a weight below 1"),
    ("weighted", {"proof.floors.0.weights": {"2": "1"}}, "weights: names a station that is not there"),
    ("weighted", {"proof.floors.0.weights": {"0": "1000"}}, "(D5, U10)"),
    # The ramps have a mean of 2 each, and count times their weights and the factor: 4 - 2 * (3 + 1) * 2.
    ("weighted", only_cell(by_first_point(4), **STEEP, weights={"0": "3"}) | {"bound": value(0)}, "shows -12.0"),
    ("weighted", {"proof.floors.0.weights": GONE}, "does not reach the bound"),
    ("weighted", {"parameters.cost_factor": "1"}, "misses the energy with the margin"),
    ("weighted", {"objective": shifted}, "misses the energy with the margin"),
    ("weighted", {"objective": value(32)}, "must be an enclosure"),
    ("ruled energy", {"proof.floors.0.weights": {}}, "unknown member 'weights'"),
    ("fewest on", {"objective": value(3)}, "but the schedule's energy is 2"),
    ("fewest on", only_cell(by_first_point(2)) | {"bound": value(2 + HAIR)}, "but the proof shows 2"),
    ("fewest on", only_cell(by_first_point(2 + HAIR)), "does not reach the bound"),
    ("held energy", {"objective": value(37)} | UNPROVED, "times its length is 22.6 (H7)"),
    ("held energy", {"solution.peak_time": "0"}, "not the start of the first most expensive period"),
    ("held energy", {"proof.periods": lambda periods: [*periods, periods[0]]}, "bound one period twice (H8)"),
    ("held energy", {"proof.periods.2": GONE}, "the proof shows 21.6 (D5, H8)"),
    ("held energy", {"proof.periods.1.period": 2}, "is not where an object of the period is"),
    ("held energy", {"proof": lambda proof: proof["periods"][1]}, "unknown member 'period'"),
    ("held energy", {"parameters.objective": "peak", "objective": value(37)} | UNPROVED, "unknown member 'periods'"),
    ("wide held", {"parameters.margin": "1.01"}, "leaves object 0 uncovered"),
    ("wide held", {"parameters.margin": "1/2"}, "does not reach the bound"),
    ("wide held", {"parameters.max_radius": str(6 - HAIR)}, "past the max_radius"),
    ("wide held", {"solution.schedule.0.r2.0": "37"}, "the square of a rational"),
    ("wide held", {"solution.schedule.0.r2.1": "1/4"}, "at least the margin"),
    ("stranded energy", {"parameters.margin": GONE}, "has enough stations in range"),
    ("stranded energy", {"parameters.uncovered": 1}, "few enough to be left out"),
    ("stranded energy", {"parameters.hold": "-1"}, "must be positive"),
    ("stranded energy", {"parameters.objective": "count"}, "must be one of peak, energy"),
    # line
    ("line", {"instance.targets.1": str(1 + HAIR)}, "does not see all targets"),
    ("line", {"ratio": value(1)}, "but the length over the optimum is 1.25"),
    ("line", {"objective": value(1)}, "but the flight's length is"),
    ("line", {"solution.optimum": value(1)}, "but the offline optimum is"),
    ("line", {"bound": value("0.8")}, "but the proof shows"),
    ("line", {"instance.targets": [0, 0]} | {"solution.optimum": value(0)}, "is unbounded"),
    ("line", {"instance.points": [[0, 0]]}, "only targets"),
    ("line", {"parameters.tangent": "-1"}, "tangent must be positive"),
    ("line", {"parameters.half_angle": "405"}, "between 0 and 90"),
    ("line", {"parameters.half_angle": "44"}, "not the half-angle's tangent"),
    ("line 40", {"parameters.half_angle": str(40 + HAIR)}, "not the half-angle's tangent"),
    ("line 40", {"ratio": value(1)}, "has no such form"),
    ("line 40", {"ratio": shifted}, "misses the length over the optimum"),
]
