"""Seeded random plants to schedule, and their best schedules by brute force or from many starts."""

import itertools
import math
import random

import numpy as np
from scipy import optimize, special

from overhaul.engine.repairable.courses import Courses
from overhaul.engine.repairable.exact import exact_long_run
from overhaul.engine.repairable.system_function import system_function
from overhaul.schemas.schedule import ScheduleRequest
from overhaul.schemas.validation import parse
from tests.support.oracles import build, random_structure


def weibull(shape, scale):
    return {"type": "weibull", "shape": shape, "scale": scale}


def problem_of(body):
    return parse(ScheduleRequest, body).problem()


def random_plant(seed, policies=("age",), most=5):
    """Half of them have identical parts, and some put their first two parts in one group."""
    generator = random.Random(seed)
    structure = random_structure(
        seed, generator.choice(["k_out_of_n", "parallel", "path_sets", "blocks"]), most
    )

    def between(low, high):
        return float(f"{low * (high / low) ** generator.random():.3g}")

    def part():
        repair, price = between(5, 150), between(10, 300)
        return weibull(between(1.2, 5), between(500, 3000)), {
            "policy": {"type": generator.choice(policies)},
            "costs": {"preventive": price, "failure": price * between(0.7, 8), "inspection": price / 10},
            "durations": {"preventive": round(repair * between(0.02, 0.4), 2), "failure": repair},
        }

    names = build(structure).names
    parts = [part()] * len(names) if generator.random() < 0.5 else [part() for _ in names]
    components = {name: {"lifetime": life} for name, (life, _) in zip(names, parts, strict=True)}
    maintenance = {"components": {name: dict(own) for name, (_, own) in zip(names, parts, strict=True)}}
    if len(names) > 2 and generator.random() < 0.3:
        for name in names[:2]:
            components[name]["group"] = "pair"
            maintenance["groups"] = {"pair": {"policy": maintenance["components"][name].pop("policy")}}
    costs = {"downtime": between(3, 3000), "failure": generator.choice([0, between(100, 30_000)])}
    if {"block", "inspection"} & set(policies):
        costs["visit"] = generator.choice([0, between(10, 300)])
    return {
        "system": {"structure": structure, "components": components},
        "maintenance": maintenance,
        "costs": costs,
    }


class AgeReference:
    """A plant of Weibull parts that are renewed by age, priced by listing every state of its parts."""

    def __init__(self, body):
        problem = problem_of(body)
        plant, size = problem.plant, problem.plant.system.size
        self._states = np.array(list(itertools.product([False, True], repeat=size))).T
        self._works = plant.system.structure.works(self._states)
        self._critical = np.array(
            [
                self._works & ~plant.system.structure.works(self._states & (np.arange(size) != part)[:, None])
                for part in range(size)
            ]
        )
        self._shapes, self._scales = np.array([(life.shape, life.scale) for life, _ in plant.parts]).T
        self._stops = np.array(
            [(own.durations.preventive, own.durations.failure) for _, own in plant.parts]
        ).T
        self._own_prices, self._prices = plant.part_prices[:2], plant.prices
        self._choice_of = np.empty(size, int)
        for choice, (members, _) in enumerate(problem.choices):
            self._choice_of[list(members)] = choice
        self._lives = np.array([self._scales[members[0]] for members, _ in problem.choices])

    def figures(self, ages):
        """The cost rate and the unavailability."""
        hazard = (np.asarray(ages)[self._choice_of] / self._scales) ** self._shapes
        uptime = (
            self._scales * special.gamma(1 + 1 / self._shapes) * special.gammainc(1 / self._shapes, hazard)
        )
        ends = np.array([np.exp(-hazard), -np.expm1(-hazard)])
        stopped = (self._stops * ends).sum(axis=0)
        up, down = np.array([uptime, stopped])[..., None] / (uptime + stopped)[:, None]
        chances = np.where(self._states, up, down).prod(axis=0)
        unavailability, stops = chances @ ~self._works, ends[1] / uptime @ (self._critical @ chances)
        own = (self._own_prices * ends / (uptime + stopped)).sum()
        return own + self._prices.downtime * unavailability + self._prices.failure * stops, unavailability

    def least_cost(self, most_downtime=None, starts=12):
        """By sequential quadratic programming from random ages, each from a twentieth of a life to twelve."""

        def at(logs):
            return self.figures(self._lives * np.exp(logs))

        generator, size, best = np.random.default_rng(0), self._lives.size, math.inf
        scale = at(np.zeros(size))[0]
        target = most_downtime and {"type": "ineq", "fun": lambda logs: math.log(most_downtime / at(logs)[1])}
        for _ in range(starts):
            found = optimize.minimize(
                lambda logs: at(logs)[0] / scale,
                generator.choice([-2.0, -1.0, -0.3, 2.5], size),
                method="SLSQP",
                bounds=[(-3, 2.5)] * size,
                constraints=target or (),
                options={"ftol": 1e-11},
            )
            cost, down = at(found.x)
            if down <= (most_downtime or 1) * (1 + 1e-9):
                best = min(best, cost)
        return best


def exact_figures(problem):
    """A function from values to the cost rate and the unavailability, as /v1/availability finds them."""
    function, courses = system_function(problem.plant, may_differ=True), Courses(problem.plant.parts)

    def figures(values):
        found = exact_long_run(problem.plant_with(np.array(values, float)), function, courses)
        return found.cost_rate, found.unavailability

    return figures


def every_combination(problem):
    """The cost rate and the unavailability of each combination of the listed values."""
    options = [[*problem.allowed, *[math.inf] * bool(optional)] for optional in problem.optional]
    return np.array(list(map(exact_figures(problem), itertools.product(*options))))
