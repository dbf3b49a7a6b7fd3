"""A network, laid out so that distances on the page follow those along its edges (stress majorisation)."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from ..engine import work
from ..engine.arrays import Floats, Integers
from . import rows
from .canvas import BOX_HEIGHT, WIDTH, Canvas, Point, box_width

# Past the first, the boxes lose their names. Past the second, only the most important components are shown.
MOST_NAMED, MOST_DRAWN = 50, 400
STEPS = 60
TALLEST = 700.0
DOT = (12.0, 12.0)


def draw(structure: dict[str, Any], names: Sequence[str], canvas: Canvas) -> None:
    edges, terminals = structure["edges"], structure["terminals"]
    nodes = list(dict.fromkeys(edge[end] for edge in edges for end in ("from", "to")))
    if len(nodes) > MOST_DRAWN or len(edges) > 3 * MOST_DRAWN:
        rows.draw(names, canvas, linked=False)
        return
    failing = set(nodes) - set(terminals) if structure["failing"] != "edges" else set()
    # Edges come in order among the components.
    edge_names = [name for name in names if name not in failing]
    number = {name: place for place, name in enumerate(nodes)}
    ends = np.array([[number[edge["from"]], number[edge["to"]]] for edge in edges])
    named = len(nodes) + len(edge_names) / 2 <= MOST_NAMED
    widest = max(map(canvas.width_of, [*names, *terminals]))
    step = (2 * widest + 40 if edge_names else widest + 50) if named else 44.0
    places = _fitted(_positions(ends, len(nodes), number[terminals[0]], number[terminals[-1]]), step, named)

    def size(name: str) -> Point:
        if name in terminals or (named and name in failing):
            return canvas.width_of(name), BOX_HEIGHT
        return (box_width(name) - 8, 22.0) if named else DOT

    seen: Counter[tuple[int, ...]] = Counter()
    for place, (tail, head) in enumerate(ends.tolist()):
        pair = (min(tail, head), max(tail, head))
        middle = _middle(places[pair[0]], places[pair[1]], seen[pair], BOX_HEIGHT if named else DOT[1])
        seen[pair] += 1
        end = _on_border(middle, places[head], size(nodes[head]))
        canvas.line(_point(places[tail]), _point(middle), _point(end), arrow=structure["directed"])
        if edge_names:
            name = edge_names[place]
            canvas.component(name, _point(middle), _edge_size(name, canvas) if named else DOT)
    for name, centre in zip(nodes, places, strict=True):
        if name in failing:
            canvas.component(name, _point(centre), size(name))
        else:
            canvas.shape("terminal" if name in terminals else "junction", name, _point(centre), size(name))


def _edge_size(name: str, canvas: Canvas) -> Point:
    return canvas.width_of(name), BOX_HEIGHT if name in canvas.notes else 24.0


def _point(place: Floats) -> Point:
    return float(place[0]), float(place[1])


def _positions(ends: Integers, size: int, first: int, last: int) -> Floats:
    """In units of one edge, with the first terminal to the left of the last."""
    work.spend(20 * STEPS * size**2)
    links = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), (size, size)).tocsr()
    distances = shortest_path(links, directed=False, unweighted=True)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    # Classical scaling gives the start. A little seeded noise parts the nodes that it puts together.
    centring = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-0.5 * centring @ distances**2 @ centring)
    places = vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0.0))
    places = places + np.random.default_rng(0).normal(0.0, 0.05, places.shape)
    weights = np.divide(1.0, distances**2, out=np.zeros((size, size)), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(STEPS):
        apart = np.linalg.norm(places[:, None] - places, axis=2)
        pull = weights * distances / np.maximum(apart, 1e-9)
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    across, up = places[last] - places[first]
    return np.asarray(places @ np.array([[across, -up], [up, across]]) / max(np.hypot(across, up), 1e-9))


def _fitted(places: Floats, step: float, named: bool) -> Floats:
    """In pixels from the corner. Named boxes keep their room, however large the picture then is."""
    places = places - places.min(axis=0)
    scale = np.array([step, min(step, 110.0)])
    room = np.array([WIDTH, TALLEST]) / np.maximum(places.max(axis=0), 1e-9)
    return np.asarray(places * (scale if named else np.minimum(scale, room)))


def _middle(tail: Floats, head: Floats, repeat: int, spacing: float) -> Floats:
    """Edges between the same two nodes bow out to either side in turn, and a loop stands above its node."""
    along = head - tail
    if not along.any():
        return np.asarray(tail - (0.0, spacing * min(repeat + 1, 2)))
    side = np.array([-along[1], along[0]]) / np.linalg.norm(along)
    return np.asarray((tail + head) / 2 + side * spacing * ((repeat + 1) // 2) * (-1) ** repeat)


def _on_border(start: Floats, centre: Floats, size: Point) -> Floats:
    """Where a line from `start` meets the box, so that an arrowhead stays in sight."""
    along = centre - start
    share = np.min(np.array(size) / 2 / np.maximum(abs(along), 1e-9))
    return np.asarray(centre - along * min(share, 1.0))
