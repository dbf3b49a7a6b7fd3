"""Simplify a graph of gates, and split it into modules that can be compiled one at a time.

A module is a gate whose descendants feed nothing outside it, so it acts on the rest as one component.
Modules are found from the visit times of one depth-first search, which is Dutuit and Rauzy's method.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import count
from typing import Literal, NamedTuple, TypeVar

from .. import work

Vertex = TypeVar("Vertex", bound=Hashable)

# One round of simplifying may open the way for another, but the first few do nearly all that can be done.
MOST_ROUNDS = 4


class Gate(NamedTuple):
    """Works while `needed` of its inputs work. Inputs below n are components; the rest are earlier gates."""

    needed: int
    inputs: tuple[int, ...]

    @property
    def kind(self) -> Literal["parallel", "series", "vote"]:
        return "parallel" if self.needed == 1 else "series" if self.needed == len(self.inputs) else "vote"

    def with_inputs(self, inputs: Iterable[int]) -> "Gate":
        """A gate of the same kind on other inputs. Only a vote counts a repeated input twice."""
        if self.kind == "vote":
            return Gate(self.needed, tuple(inputs))
        distinct = tuple(dict.fromkeys(inputs))
        return Gate(1 if self.needed == 1 else len(distinct), distinct)


# Gates by number, each after its inputs, so the last is the top. An input that is no key is a variable.
Gates = dict[int, Gate]


def depth_first(top: Vertex, inputs_of: Callable[[Vertex], Iterable[Vertex]]) -> Iterator[Vertex]:
    """Everything under `top` once, each after its inputs. It needs no recursion, so any depth will do."""
    seen, stack = {top}, [(top, iter(inputs_of(top)))]
    while stack:
        for source in stack[-1][1]:
            if source not in seen:
                seen.add(source)
                stack.append((source, iter(inputs_of(source))))
                break
        else:
            yield stack.pop()[0]


def split_into_modules(size: int, listed: Sequence[Gate]) -> list[Gates]:
    """The modules of the last gate, each after those that it uses.

    Gate g of `listed` has the number size + g.
    A module's variables are components, and the top gates of other modules.
    """
    gates = dict(enumerate(listed, start=size))
    spare_numbers = count(size + len(listed))
    for _ in range(MOST_ROUNDS):
        work.spend(5 * work.PYTHON_STEP * count_inputs(gates))
        gates = _flattened(_without_duplicates(gates))
        top = next(reversed(gates))
        grouped = _group_companions(gates, spare_numbers)
        gates = _under(top, gates)
        if not grouped:
            break
    tops = _module_tops(gates)
    return [_under(top, gates, tops) for top in gates if top in tops]


def count_inputs(gates: Gates) -> int:
    return sum(len(gate.inputs) for gate in gates.values())


def variables_of(gates: Gates) -> list[int]:
    """The inputs that are no gates, each once."""
    return list({source: None for gate in gates.values() for source in gate.inputs if source not in gates})


def _under(top: int, gates: Gates, other_tops: frozenset[int] = frozenset()) -> Gates:
    """The gates from `top` down to the tops of other modules, each after its inputs."""

    def inner(number: int) -> Iterator[int]:
        return (source for source in gates[number].inputs if source in gates and source not in other_tops)

    return {number: gates[number] for number in depth_first(top, inner)}


def _without_duplicates(gates: Gates) -> Gates:
    """Replace a gate of one input by that input, and equal gates by the first of them."""
    kept: Gates = {}
    replacement: dict[int, int] = {}
    first_equal: dict[tuple[int, ...], int] = {}
    for number, written in gates.items():
        gate = written.with_inputs([replacement.get(source, source) for source in written.inputs])
        if len(gate.inputs) == 1:
            replacement[number] = gate.inputs[0]
        elif (first := first_equal.setdefault((gate.needed, *sorted(gate.inputs)), number)) != number:
            replacement[number] = first
        else:
            kept[number] = gate
    top = replacement.get(number, number)
    return _under(top, kept) if top in kept else {number: Gate(1, (top,))}


def _flattened(gates: Gates) -> Gates:
    """A series within a series is one series, and so for parallel, where nothing else uses the inner one."""
    uses = Counter(source for gate in gates.values() for source in gate.inputs)
    absorbed = {
        source
        for gate in gates.values()
        for source in gate.inputs
        if source in gates and uses[source] == 1 and gates[source].kind == gate.kind != "vote"
    }

    def flat(top: int) -> Gate:
        if absorbed.isdisjoint(gates[top].inputs):
            return gates[top]
        reached = depth_first(top, lambda at: gates[at].inputs if at == top or at in absorbed else ())
        return gates[top].with_inputs(at for at in reached if at != top and at not in absorbed)

    return {number: flat(number) for number in gates if number not in absorbed}


def _group_companions(gates: Gates, spare_numbers: Iterator[int]) -> bool:
    """Give a gate of their own to inputs that feed exactly the same gates, all series or all parallel.

    The new gate is often a module. Returns whether any shared inputs were grouped.
    """
    parents: defaultdict[int, list[int]] = defaultdict(list)
    for number, gate in gates.items():
        for source in gate.inputs:
            parents[source].append(number)
    companions: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for source, fed in parents.items():
        if len(fed) > 1 or source not in gates:
            companions[tuple(fed)].append(source)
    group_of: dict[int, int] = {}
    for fed_gates, members in companions.items():
        if len(members) == 1:
            continue
        first = gates[fed_gates[0]]
        same_kind = first.kind != "vote" and all(gates[number].kind == first.kind for number in fed_gates)
        if same_kind and (len(fed_gates) > 1 or len(members) < len(first.inputs)):
            group = next(spare_numbers)
            gates[group] = first.with_inputs(members)
            group_of.update(dict.fromkeys(members, group))
    for number in {number for member in group_of for number in parents[member]}:
        gates[number] = gates[number].with_inputs(group_of.get(at, at) for at in gates[number].inputs)
    return any(len(parents[member]) > 1 for member in group_of)


def _module_tops(gates: Gates) -> frozenset[int]:
    """A gate is a module if all visits to its descendants fall between entering it and leaving it."""
    top = next(reversed(gates))
    first, last, left = {top: 0}, {top: 0}, dict[int, int]()
    clock, stack = count(1), [(top, iter(gates[top].inputs))]
    while stack:
        for source in stack[-1][1]:
            last[source] = next(clock)
            if source not in first:
                first[source] = last[source]
                if source in gates:
                    stack.append((source, iter(gates[source].inputs)))
                    break
        else:
            left[stack.pop()[0]] = next(clock)
    tops = []
    # From here on, `first` and `last` take in the visits to a gate's descendants too.
    for number, (_, inputs) in gates.items():
        earliest, latest = min(map(first.__getitem__, inputs)), max(map(last.__getitem__, inputs))
        if first[number] < earliest and latest < left[number]:
            tops.append(number)
        first[number], last[number] = min(first[number], earliest), max(last[number], latest)
    return frozenset(tops)
