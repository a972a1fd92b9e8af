import numpy as np

import infmax


@infmax.selector("strongest")
def strongest(graph, k):
    sources, _, chance = graph.to_arrays()
    sent = np.bincount(sources, chance, graph.nodes)
    return [graph.labels[node] for node in np.argsort(-sent, kind="stable")[:k]]


@infmax.selector
def broken(graph, k):
    raise ValueError("on purpose")
