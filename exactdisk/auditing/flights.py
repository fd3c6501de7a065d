"""How briefly some drones can fly, if each target needs one of those that see it all through its window.

A claim need not say who watches whom, and then gets the benefit of the best choice. Most targets leave no choice, or
are watched anyway; the rest fall into components, each of which is solved by depth-first branch and bound. A node
branches on the target whose cheapest drone costs most, and that cost is also its bound.

Invariant: the flights of a node hold the window of every target that has left its list.
Cost: exponential in the size of a component, but cut off after `_MOST_STEPS`.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from geom.frame import Point

Flights: TypeAlias = list[Point | None]

_MOST_STEPS = 200_000
"""Targets examined in all nodes together. After that, each search keeps the best that it has found."""


class _Target(NamedTuple):
    window: Point
    watchers: Sequence[int]


def cheapest_flights(
    stated: Flights, rates: Sequence[Fraction], windows: Sequence[Point], watchers: Sequence[Sequence[int]]
) -> tuple[Flights, bool]:
    """Each drone's flight, or None if it has no target; and whether that is proved to cost least, at these rates.

    A flight that is stated must hold the windows of the targets that list its drone.
    """
    flights = list(stated)
    proved, steps = True, 0
    targets = [_Target(*target) for target in zip(windows, watchers, strict=True) if target[1]]
    for window, (drone, *others) in targets:
        if not others:
            flights[drone] = _joined(flights[drone], window)

    def extra(own: Flights, drone: int, window: Point) -> Fraction:
        return rates[drone] * (_length(_joined(own[drone], window)) - _length(own[drone]))

    for component in _components([target for target in targets if not _watched(flights, target)]):
        least: Fraction | None = None
        stack = [(Fraction(0), flights, component)]
        while stack and (least is None or steps < _MOST_STEPS):
            cost, own, rest = stack.pop()
            steps += len(rest)
            rest = [target for target in rest if not _watched(own, target)]
            prices = [sorted((extra(own, drone, window), drone) for drone in seen) for window, seen in rest]
            costliest = max(range(len(rest)), key=lambda k: prices[k][0], default=None)
            if least is not None and cost + (0 if costliest is None else prices[costliest][0][0]) >= least:
                continue
            if costliest is None:
                least, flights = cost, own
                continue
            for price, drone in reversed(prices[costliest]):
                longer = [*own[:drone], _joined(own[drone], rest[costliest].window), *own[drone + 1 :]]
                stack.append((cost + price, longer, rest))
        proved &= not stack
    return flights, proved


def _joined(flight: Point | None, window: Point) -> Point:
    return (min(flight[0], window[0]), max(flight[1], window[1])) if flight else window


def _length(flight: Point | None) -> Fraction:
    return flight[1] - flight[0] if flight else Fraction(0)


def _watched(flights: Flights, target: _Target) -> bool:
    return any(_joined(flights[drone], target.window) == flights[drone] for drone in target.watchers)


def _components(targets: list[_Target]) -> Iterator[list[_Target]]:
    """The connected components of the targets, where two are adjacent if one drone sees both."""
    while targets:
        drones, size = set(targets[0].watchers), 0
        while size < len(drones):
            size = len(drones)
            drones.update(*(each.watchers for each in targets if not drones.isdisjoint(each.watchers)))
        yield [each for each in targets if each.watchers[0] in drones]
        targets = [each for each in targets if each.watchers[0] not in drones]
