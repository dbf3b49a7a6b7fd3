"""Distributions and systems in 40-digit arithmetic, from their definitions, and random systems to try."""

import random

import mpmath as mp

from tests.support.oracles import build, enumerate_states, random_structure

mp.mp.dps = 40


def weibull(shape, scale, **more):
    return {"type": "weibull", "shape": shape, "scale": scale, **more}


def gamma(shape, scale, **more):
    return {"type": "gamma", "shape": shape, "scale": scale, **more}


def lognormal(mu, sigma, **more):
    return {"type": "lognormal", "mu": mu, "sigma": sigma, **more}


def loglogistic(shape, scale, **more):
    return {"type": "loglogistic", "shape": shape, "scale": scale, **more}


def exponential(rate):
    return {"type": "exponential", "rate": rate}


def mixture(*pairs):
    return {
        "type": "mixture",
        "parts": [{"weight": weight, "lifetime": distribution} for weight, distribution in pairs],
    }


def k_out_of_n(k, n, mode="F"):
    return {"type": "k_out_of_n", "n": n, "k": k, "mode": mode}


def line(k, n, mode="F"):
    return {"type": "consecutive", "n": n, "k": k, "mode": mode}


def own_distributions(*distributions):
    return {str(place): {"lifetime": distribution} for place, distribution in enumerate(distributions, 1)}


def chances(distribution, time):
    """S and F, each without subtraction."""
    if distribution["type"] == "mixture":
        parts = [
            (mp.mpf(str(part["weight"])), chances(part["lifetime"], time)) for part in distribution["parts"]
        ]
        return tuple(sum(weight * pair[side] for weight, pair in parts) for side in (0, 1))
    if distribution["type"] == "competing":
        up, down = mp.mpf(1), mp.mpf(0)
        for survival, failed in (chances(mode, time) for mode in distribution["modes"]):
            up, down = up * survival, down + up * failed
        return up, down
    time = mp.mpf(time) - distribution.get("location", 0)
    if time <= 0:
        return mp.mpf(1), mp.mpf(0)
    match distribution["type"]:
        case "gamma":
            scaled = time / distribution["scale"]
            if scaled < distribution["shape"]:
                return 1 - (below := mp.gammainc(distribution["shape"], 0, scaled, regularized=True)), below
            return (above := mp.gammainc(distribution["shape"], scaled, mp.inf, regularized=True)), 1 - above
        case "lognormal":
            score = (mp.log(time) - distribution["mu"]) / distribution["sigma"]
            return mp.ncdf(-score), mp.ncdf(score)
        case "loglogistic":
            odds = (time / distribution["scale"]) ** distribution["shape"]
            return 1 / (1 + odds), odds / (1 + odds)
    cumulative = (
        distribution["rate"] * time
        if "rate" in distribution
        else (time / distribution["scale"]) ** distribution["shape"]
    )
    return mp.exp(-cumulative), -mp.expm1(-cumulative)


class Enumerated:
    """A system of independent components, or of an FGM copula, summed over every state."""

    def __init__(self, system):
        structure = system.get("structure", {"type": "series", "n": 1})
        self.names = build(structure).names
        states, works = enumerate_states(structure)
        self.states = dict(zip(map(tuple, states.T.tolist()), works.tolist(), strict=True))
        own = system.get("components", {})
        self.distributions = [own.get(name, {}).get("lifetime") or system["lifetime"] for name in self.names]
        self.theta = system.get("dependence", {}).get("theta", 0)

    def _chance(self, state, pairs):
        chance = mp.fprod(pair[not up] for up, pair in zip(state, pairs, strict=True))
        if not self.theta:
            return chance
        terms = [-pair[1] if up else pair[0] for up, pair in zip(state, pairs, strict=True)]
        return chance * (1 + self.theta * (mp.fprod(1 + term for term in terms) - 1 - sum(terms)))

    def total(self, pairs, wanted):
        """The probability of the states for which `wanted(state, works)` holds."""
        return sum(self._chance(state, pairs) for state, works in self.states.items() if wanted(state, works))

    def pairs(self, time):
        return [chances(distribution, time) for distribution in self.distributions]

    def reliability(self, time):
        return self.total(self.pairs(time), lambda _, works: works)

    def unreliability(self, time):
        return self.total(self.pairs(time), lambda _, works: not works)

    def hazard(self, time):
        early = self.reliability(time) > 0.5
        change = slope(self.unreliability, time) if early else -slope(self.reliability, time)
        return change / self.reliability(time)

    def residual_mean(self, time, cuts):
        """By the quadrature of R / R(time), cut at these distances from `time`."""
        now = self.reliability(time)
        with mp.workdps(18):
            return mp.quad(lambda step: self.reliability(time + step) / now, [0, *cuts])


def slope(function, time):
    step = mp.mpf(time) * mp.mpf("1e-18")
    return (function(time + step) - function(time - step)) / (2 * step)


def random_distribution(generator, memoryless=False):
    scale = generator.uniform(60, 160)
    distributions = [
        exponential(1 / scale),
        weibull(generator.uniform(0.8, 4), scale),
        weibull(generator.uniform(1.2, 3), scale, location=generator.uniform(5, 30)),
        gamma(3, scale / 3),
        lognormal(generator.uniform(4, 5), generator.uniform(0.3, 0.8)),
        loglogistic(generator.uniform(5, 8), scale),
        mixture((0.2, weibull(3, scale / 5)), (0.8, weibull(4, scale))),
        {"type": "competing", "modes": [weibull(0.7, 20 * scale), weibull(4, scale)]},
    ]
    return distributions[0] if memoryless else generator.choice(distributions)


def random_system(seed, identical=False, memoryless=False, most=6):
    """A structure of any kind with at least two components, each with a cost."""
    generator = random.Random(seed)
    while len(names := build(structure := random_structure(generator.random(), most=most)).names) < 2:
        pass
    components = {name: {"cost": generator.randint(0, 4)} for name in names}
    if not identical:
        for part in components.values():
            part["lifetime"] = random_distribution(generator, memoryless)
    return {
        "structure": structure,
        "lifetime": random_distribution(generator, memoryless),
        "components": components,
    }


def tied(system, kind):
    """The system under one of the kinds of dependence."""
    size = len(system["components"])
    fgm = {"dependence": {"type": "fgm", "theta": 0.9 / (size - 1)}}
    severe = {"onset": weibull(1.5, 60), "severe": weibull(2, 50)}
    factor = {"onset": exponential(0.02), "hazard_factor": 4}
    return (
        system
        | {
            "independent": {},
            "fgm": fgm,
            "shared": {"environment": factor},
            "per_component": {"environment": severe | {"scope": "per_component"}},
            "shared fgm": {"environment": severe, **fgm},
            "per_component fgm": {"environment": factor | {"scope": "per_component"}, **fgm},
            "load": {"dependence": {"type": "load_sharing", "weights": [0.6, 1, 0.8, 0.5]}},
        }[kind]
    )


LAWS_OF_FAILURE = ["independent", "fgm", "shared", "per_component", "shared fgm", "per_component fgm", "load"]
SIMULATE = {"method": "simulation", "simulation": {"samples": 60_000, "seed": 7}}


def within_noise(exact, simulated, error):
    """Whether a simulated figure, or each in a list, is within 4.5 standard errors of the exact one."""
    if isinstance(exact, list):
        return all(within_noise(*each) for each in zip(exact, simulated, error, strict=True))
    return abs(exact - simulated) <= 4.5 * error + 1e-7 * abs(exact) + 1e-9
