"""Brute force for held radii, which shares no code with the project. A grid of times brackets the optimum."""

import math
from fractions import Fraction
from itertools import pairwise, product

import gmpy2
import numpy as np

from exact_tests import oracles
from exact_tests.ruled import BruteForce


def periods(instance, hold):
    times = [time for track in instance.tracks for time in track.times]
    start, end = min(times), max(times)
    count = 1 if hold == "all" else max(math.ceil((end - start) / hold), 1)
    return list(pairwise([start, *(start + k * hold for k in range(1, count)), end]))


class HeldBruteForce(BruteForce):
    def __init__(self, instance, options):
        super().__init__(instance, options)
        self.periods = periods(instance, options["hold"])

    def _times(self, start, end, steps):
        turns = (time for track in self.instance.tracks for time in track.times if start < time < end)
        return sorted({*(start + (end - start) * Fraction(k, steps) for k in range(steps + 1)), *turns})

    def _instants(self, start, end, steps):
        return [time for time in self._times(start, end, steps) if time < end or end == self.periods[-1][1]]

    def _squares(self, start, end):
        """For each object that exists throughout, its greatest squared distance from each station."""
        return {
            j: [
                max(oracles.distance(s, oracles.position(track, t)) for t in (start, end))
                for s in self.instance.stations
            ]
            for j, track in enumerate(self.instance.tracks)
            if track.times[0] <= start and end <= track.times[-1]
        }

    def _optimum(self, cells):
        """The cheapest radii that hold each cell's objects whole, but for the spare ones of that cell."""
        rows = [(k, j, row) for k, cell in enumerate(cells) for j, row in self._squares(*cell).items()]
        teams = np.array([[k == cell for cell in range(len(cells))] for k, _, _ in rows], int).reshape(-1, len(cells))
        demand, options = np.array([self.demand[j] for _, j, _ in rows]), []
        for i, limit in enumerate(self.limits):
            squares = {row[i] for _, _, row in rows if row[i] <= limit}
            on = [(self.cost(i, gmpy2.mpq(r2)), np.array([row[i] <= r2 for _, _, row in rows], int)) for r2 in squares]
            options.append([(0, np.zeros(len(rows), int)), *on])
        costs, depths = zip(*(map(sum, zip(*choice, strict=True)) for choice in product(*options)), strict=True)
        covers = ((np.array(depths) < demand) @ teams <= self.spare).all(axis=1)
        return min((cost for cost, cover in zip(costs, covers, strict=True) if cover), default=math.inf)

    def bracket(self):
        """Of the peak."""
        lows, highs = self.brackets()
        return max(lows), max(highs)

    def brackets(self, steps=4):
        """By period: covering a grid's instants costs no more than the optimum, and its steps whole no less."""
        lows, highs = [], []
        with gmpy2.context(precision=4 * oracles.BITS):
            for period in self.periods:
                instants = [(time, time) for time in self._instants(*period, steps)]
                lows.append(self._optimum(instants))
                highs.append(self._optimum([*instants, *pairwise(self._times(*period, steps))]))
        return lows, highs

    def short(self, period, squares, steps=24):
        """At each instant of a grid, the objects that some squared radii leave short."""
        return [
            {
                j
                for j, row in self._squares(time, time).items()
                if sum(r2 is not None and d <= r2 for d, r2 in zip(row, squares, strict=True)) < self.demand[j]
            }
            for time in self._instants(*period, steps)
        ]
