"""The long run of a plant with exponential lives and stops, from its Markov chain, state by state.

A state is the list of jobs in the order in which they were called for. The first `crews` are under way.
"""

import math

import numpy as np
from scipy import linalg


class RepairChain:
    """`works` maps the set of working components to whether the system works.

    `causes` lists each common cause's members; the causes' rates follow the components'. Every part in
    `opportunists` is renewed, at the rate `renewal`, whenever a failure stops the system.
    """

    def __init__(
        self, works, lives, repairs, *, crews=None, ages_while_down=True, weights=(), standby=(), causes=(),
        opportunists=(), renewal=1.0,
    ):  # fmt: skip
        self._works, self._lives, self._repairs, self._causes = works, lives, repairs, causes
        self._crews, self._ages_while_down = crews or len(lives), ages_while_down
        self._weights, self._standby = weights, standby
        self._opportunists, self._renewal = opportunists, renewal
        self._size = len(lives) - len(causes)
        self.states, moves = [()], []
        for source, state in enumerate(self.states):
            for rate, target, failed, stops in self._moves(state):
                if target not in self.states:
                    self.states.append(target)
                moves.append((source, self.states.index(target), rate, failed, stops))
        self._generator = np.zeros((len(self.states), len(self.states)))
        for source, target, rate, _, _ in moves:
            self._generator[source, target] += rate
            self._generator[source, source] -= rate
        shares = linalg.null_space(self._generator.T)[:, 0]
        shares /= shares.sum()
        self._up = np.array([works(self._components_up(state)) for state in self.states], float)
        self.unavailability = 1 - shares @ self._up
        self.part_availability = shares @ [
            [p in self._parts_up(s) for p in range(len(lives))] for s in self.states
        ]
        self.part_failures, self.part_stops = np.zeros((2, len(lives)))
        for source, _, rate, failed, stops in moves:
            if failed is not None:
                self.part_failures[failed] += shares[source] * rate
                self.part_stops[failed] += shares[source] * rate * stops

    def availability_at(self, time):
        return linalg.expm(self._generator * time)[0] @ self._up

    def _parts_up(self, state):
        down = {part for place, (part, job) in enumerate(state) if job == "repair" or place < self._crews}
        return set(range(len(self._lives))) - down

    def _components_up(self, state):
        up = self._parts_up(state)
        struck = [members for cause, members in enumerate(self._causes, self._size) if cause not in up]
        return {part for part in up if part < self._size}.difference(*struck)

    def _pace(self, part, working):
        if not (self._ages_while_down or self._works(working)):
            return 0.0
        pace = 1 / math.prod(self._weights[: self._size - len(working)])
        for trains, running, idle_rate in self._standby:
            serving = [train for train in trains if working >= set(train)][:running]
            if any(part in train for train in trains) and not any(part in train for train in serving):
                pace *= idle_rate
        return pace

    def _moves(self, state):
        working = self._components_up(state)
        for job in state[: self._crews]:
            rate = self._repairs[job[0]] if job[1] == "repair" else self._renewal
            yield rate, tuple(other for other in state if other != job), None, False
        for part in self._parts_up(state):
            if not (pace := self._pace(part, working)):
                continue
            jobs = dict(state) | {part: "repair"}
            stops = self._works(working) and not self._works(self._components_up(tuple(jobs.items())))
            if stops:
                jobs |= {other: "renewal" for other in self._opportunists if other not in jobs}
            yield self._lives[part] * pace, tuple(jobs.items()), part, stops
