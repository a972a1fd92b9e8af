"""Slow, plain twins of the hard kernels. Arcs are {(u, v): b}, and so are messages and slopes."""

import math
from collections import defaultdict


def dmp_step(n, arcs, start, messages, model):
    """Equations 13 and 14 of the paper: the next messages, and the next marginals."""

    def chance(node, without):
        x = [b * messages[arc] for arc, b in arcs.items() if arc[1] == node and arc[0] != without]
        reached = sum(x) if model == "lt" else 1 - math.prod(1 - each for each in x)
        return start[node] + (1 - start[node]) * reached

    return {(j, i): chance(j, i) for j, i in arcs}, [chance(node, None) for node in range(n)]


def dmp_history(n, arcs, start, steps, model):
    """The messages of steps 0 to `steps`."""
    history = [{arc: start[arc[0]] for arc in arcs}]
    for _ in range(steps):
        history.append(dmp_step(n, arcs, start, history[-1], model)[0])
    return history


def adjoint_step(n, arcs, start, messages, later, values, model):
    """`dmp/adjoint.py`: the slopes of `messages`, from those a step later, and this step's share of the gradient."""
    slopes, gradient = dict.fromkeys(arcs, 0.0), [0.0] * n
    outputs = [(j, None, values[j]) for j in range(n)] + [(j, i, later[j, i]) for j, i in arcs]
    for j, without, slope in outputs:
        x = {arc: b * messages[arc] for arc, b in arcs.items() if arc[1] == j and arc[0] != without}
        gradient[j] += slope * (1 - sum(x.values()) if model == "lt" else math.prod(1 - each for each in x.values()))
        for arc in x:
            others = 1 if model == "lt" else math.prod(1 - each for other, each in x.items() if other != arc)
            slopes[arc] += slope * (1 - start[j]) * arcs[arc] * others
    return slopes, gradient


def adjoint(n, arcs, start, history, values, model):
    """The slopes of each step's messages, and the gradient, for a deadline at the last step of `history`."""
    silence = dict.fromkeys(arcs, 0.0)
    slopes, gradient = [silence], [0.0] * n
    for messages in [*reversed(history[:-1]), silence]:
        earlier, share = adjoint_step(n, arcs, start, messages, slopes[0], values, model)
        slopes.insert(0, earlier)
        gradient, values = [a + b for a, b in zip(gradient, share, strict=True)], [0.0] * n
    return slopes[1:], gradient


def _cost(arcs, node):
    return 4 + sum(source == node for source, _ in arcs)


def _prices(slopes, rises):
    """By node: what the rises of the messages into it are worth at most."""
    prices = defaultdict(float)
    for arc, rise in rises.items():
        prices[arc[1]] += slopes[arc] * rise
    return prices


def push_until_deadline(n, arcs, start, candidate, steps, model, precision):
    """`dmp/deadline.py`: DMP with the candidate as a seed, where a node that is not worth it keeps its old values."""
    history = dmp_history(n, arcs, start, steps, model)
    slopes = adjoint(n, arcs, start, history, [1.0] * n, model)[0]
    seeded, silence = [1 if node == candidate else p for node, p in enumerate(start)], dict.fromkeys(arcs, 0.0)
    gain, prices, old, new = 0.0, {}, silence, silence
    for step in range(steps + 1):
        least = precision * min(gain + sum(prices.values()), n)
        updated = {candidate} | {node for node, price in prices.items() if price > least * _cost(arcs, node)}
        gain += sum(price for node, price in prices.items() if node not in updated)
        (old, before), (new, after) = dmp_step(n, arcs, start, old, model), dmp_step(n, arcs, seeded, new, model)
        new = {arc: new[arc] if arc[0] in updated else old[arc] for arc in arcs}
        prices = _prices(slopes[step], {arc: new[arc] - old[arc] for arc in arcs if arc[1] != candidate})
    return gain + sum(after[node] - before[node] for node in updated)


def push_to_fixed_point(n, arcs, start, candidate, model, precision):
    """`dmp/fixed_point.py`, where the slopes are finite: update a node from the changes that it has not passed on."""
    history = dmp_history(n, arcs, start, 150, model)
    messages, marginals = dmp_step(n, arcs, start, history[-1], model)
    slopes = dict.fromkeys(arcs, 0.0)
    for _ in range(150):
        slopes = adjoint_step(n, arcs, start, messages, slopes, [1.0] * n, model)[0]
    seeded, before = [1 if node == candidate else p for node, p in enumerate(start)], sum(marginals)
    prices = {}  # in the order in which nodes first get one

    def update(node):
        new, after = dmp_step(n, arcs, seeded, messages, model)
        marginals[node] = after[node]
        for arc in sorted((arc for arc in arcs if arc[0] == node), key=lambda arc: (arc[::-1] not in arcs, arc)):
            rise, messages[arc] = new[arc] - messages[arc], new[arc]
            if rise > 1e-12 and arc[1] != candidate:
                prices[arc[1]] = prices.get(arc[1], 0) + slopes[arc] * rise

    update(candidate)
    busy = True
    while busy:
        busy, least = False, precision * min(sum(marginals) - before + sum(prices.values()), n)
        for node in list(prices):
            if prices[node] > least * _cost(arcs, node):
                prices[node], busy = 0.0, True
                update(node)
    return sum(marginals) - before + sum(prices.values())


def breadth_first(live, seeds, steps):
    """The searches of `simulation/` and `sampling/`: each node that is reached, with its step. `live` is by source."""
    reached, frontier, step = dict.fromkeys(seeds, 0), set(seeds), 0
    while frontier and (steps is None or step < steps):
        step += 1
        frontier = {other for node in frontier for other in live[node]} - set(reached)
        reached |= dict.fromkeys(frontier, step)
    return reached


def ordered_bound(arcs, start, order, steps, model):
    """`bounds/lower.py`, under a deadline: a node is reached at least as often as its first live in-arc delivers."""
    lower = list(start)
    for _ in range(steps):
        last = list(lower)
        for place, node in enumerate(order):
            delivered, none_live = 0.0, 1.0
            for source in sorted(order[:place], key=lambda source: -last[source]):
                b = arcs.get((source, node), 0)
                delivered += last[source] * b * none_live
                none_live *= 1 if model == "lt" else 1 - b
            lower[node] = max(last[node], start[node] + (1 - start[node]) * delivered)
    return lower
