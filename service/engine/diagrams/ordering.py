"""Orders in which to visit a graph so that few vertices lie between the visited part and the rest."""

from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import chain, permutations
from math import inf

import numpy as np

from .. import work

# The neighbours of each vertex.
Adjacency = Sequence[Sequence[int]]

# Each vertex in the boundary multiplies the states by about this.
STATES_PER_VERTEX = 3.7
# An edge that cannot fail, between two vertices of the boundary, multiplies the states by about this.
PERFECT_EDGE_FACTOR = 0.72
# So many of the vertices with the fewest neighbours are taken for a graph's corners.
CORNERS = 5
# So few states in a layer cost less than looking for a better order.
NEGLIGIBLE_STATES = 100


def breadth_first(graph: Adjacency, starts: Iterable[int]) -> dict[int, int]:
    """The distance of every vertex that can be reached, nearest first."""
    distance = dict.fromkeys(starts, 0)
    queue = list(distance)
    for vertex in queue:
        for neighbour in graph[vertex]:
            if neighbour not in distance:
                distance[neighbour] = distance[vertex] + 1
                queue.append(neighbour)
    return distance


def far_end(graph: Adjacency, start: int) -> int:
    """A vertex as far as any from `start`."""
    return next(reversed(breadth_first(graph, [start])))


def greedy_order(graph: Adjacency, start: int, newest_first: bool = False) -> list[int]:
    """Visit next the vertex that adds least to the boundary: the unvisited neighbours of visited vertices.

    A vertex beside the boundary may be taken too, so a hub waits in the boundary until its spokes are done.
    """
    work.spend(work.PYTHON_STEP * sum(map(len, graph)))
    # A vertex's growth is the number of untouched vertices among it and its neighbours.
    growth = [len(neighbours) + 1 for neighbours in graph]
    touched, visited = [False] * len(graph), [False] * len(graph)
    order: list[int] = []
    queue: list[tuple[int, bool, int, int]] = []
    # When each vertex joined the boundary, or else came beside it.
    since: dict[int, int] = {}
    clock, tick = 0, -1 if newest_first else 1
    for seed in (start, *range(len(graph))):
        queue.append((0, False, 0, seed))
        while queue:
            vertex = heappop(queue)[-1]
            if visited[vertex]:
                continue
            visited[vertex] = True
            order.append(vertex)
            for fresh in (vertex, *graph[vertex]):
                if touched[fresh]:
                    continue
                touched[fresh] = True
                since[fresh] = clock = clock + tick
                for near in (fresh, *graph[fresh]):
                    if not visited[near]:
                        growth[near] -= 1
                        heappush(
                            queue, (growth[near], not touched[near], since.setdefault(near, clock), near)
                        )
    return order


def expected_states(graph: Adjacency, order: Sequence[int], linked: float) -> float:
    """A rough count of the states met in this order. Each edge within the boundary scales it by `linked`."""
    work.spend(work.PYTHON_STEP * len(graph) + 50 * sum(map(len, graph)))
    boundary: set[int] = set()
    touched, links, total = [False] * len(graph), 0, 0.0
    for vertex in order:
        for fresh in (vertex, *graph[vertex]):
            if not touched[fresh]:
                touched[fresh] = True
                links += len(boundary.intersection(graph[fresh]))
                boundary.add(fresh)
        boundary.remove(vertex)
        links -= len(boundary.intersection(graph[vertex]))
        size = min(len(boundary), 400)
        total += STATES_PER_VERTEX**size * linked ** min(links, size)
    return total


def narrow_order(graph: Adjacency, start: int, perfect_edges: bool) -> list[int]:
    """The best of a few orders. The search ends as soon as one is narrow enough not to matter."""
    best, least = [], inf
    for order in chain(candidate_orders(graph, start), straight_sweeps(graph)):
        # An order that reaches the source late cannot drop failed states until then.
        lateness = 1 + order.index(start) / len(order)
        cost = lateness * expected_states(graph, order, PERFECT_EDGE_FACTOR if perfect_edges else 1.0)
        if cost < least:
            best, least = order, cost
        if least < NEGLIGIBLE_STATES * len(graph):
            break
    return best


def straight_sweeps(graph: Adjacency) -> Iterator[list[int]]:
    """Orders that move a straight front away from the side between two corners, as row by row in a grid."""
    most = 2 * sum(map(len, graph)) / len(graph)
    # Hubs are shortcuts that would bend the front, so they are left out, and come last.
    plain = [[near for near in neighbours if len(graph[near]) <= most] for neighbours in graph]
    corners = sorted(
        (vertex for vertex, near in enumerate(graph) if len(near) > 1), key=lambda v: len(graph[v])
    )
    distances = []
    for corner in corners[:CORNERS]:
        reached = breadth_first(plain, [corner])
        distances.append(np.array([reached.get(vertex, len(graph)) for vertex in range(len(graph))]))
    for first, second in permutations(distances, 2):
        yield np.lexsort((first, first + second)).tolist()


def candidate_orders(graph: Adjacency, start: int) -> Iterator[list[int]]:
    """Orders from `start` and from the two ends of the graph."""
    yield greedy_order(graph, start)
    end = far_end(graph, start)
    for seed in dict.fromkeys([end, far_end(graph, end)]):
        yield greedy_order(graph, seed)
        yield greedy_order(graph, seed, newest_first=True)
        yield list(dict.fromkeys([*breadth_first(graph, [seed]), *range(len(graph))]))
