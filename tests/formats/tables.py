"""Random logs and node tables: shuffled columns, decoys, and headers that may say nothing."""

import io
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from infmax import InputError
from infmax.api.node_table import node_table
from infmax.formats.logs import reader
from infmax.formats.nodes import NodeReader
from infmax.formats.options import SideOptions
from infmax.formats.text.source import Content
from tests.formats.saved import text

HEADERS = ("ordinary", "meaningless", "none")
NONSENSE = ["lantern", "harbour", "quill", "marble", "thistle", "ember", "walnut", "cobalt"]
START = datetime(2024, 3, 14)
CLOCKS = [
    lambda hours: 3 * hours + 100,
    lambda hours: 1_700_000_000 + 3600 * hours,
    lambda hours: f"{START + timedelta(hours=hours):%Y-%m-%d %H:%M}",
    lambda hours: f"{START + timedelta(days=hours):%d/%m/%Y}",
]


def read_log(given, labels, options, roles=None, layout=None):
    return reader.read_log(given, labels, options, roles or {}, layout, lambda log: None)


def read_nodes(given, roles, graph):
    return node_table(NodeReader(graph, SideOptions(), roles or {}), given)


def saved(columns, headers, draw):
    """`columns` are pairs of a name and cells."""
    draw.shuffle(columns)
    names = [name for name, _ in columns]
    if headers == "meaningless":
        names = draw.choice([draw.sample(NONSENSE, len(names)), [f"V{n + 1}" for n in range(len(names))]])
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    return text(rows if headers == "none" else [names, *rows], draw.choice(",,;\t"))


def random_log(graph, headers, draw):
    """The log, and each cascade's nodes in order."""
    labels, clock = list(graph.labels), draw.choice(CLOCKS)
    cascades = [draw.sample(labels, draw.randint(2, len(labels))) for _ in range(draw.randint(4, 12))]
    rows = [
        (number, node, 5 * number + 7 * place)
        for number, each in enumerate(cascades)
        for place, node in enumerate(each)
    ]
    draw.choice([draw.shuffle, list, lambda rows: rows.sort(key=lambda row: row[2])])(rows)
    name = draw.choice([str, "post{}".format, lambda number: str(9000 + 13 * number)])
    columns = [
        (
            draw.choice(["cascade", "item", "thread_id", "Product", "original_tweet_id", "movieId"]),
            [name(row[0]) for row in rows],
        ),
        (draw.choice(["node", "user", "user_id", "Customer", "Member ID"]), [row[1] for row in rows]),
        (draw.choice(["time", "timestamp", "Date", "purchase_date", "posted_at"]), [clock(row[2]) for row in rows]),
    ]
    team = {node: draw.choice(["Sales", "Design", "Legal"]) for node in labels}
    joined = {node: f"{datetime(2019, 1, 1) + timedelta(draw.randint(0, 900)):%Y-%m-%d}" for node in labels}
    decoys = [
        (draw.choice(["id", "post_id", "row", "tweet_id"]), range(1, len(rows) + 1)),
        (draw.choice(["rating", "level"]), [draw.randint(1, 5) for _ in rows]),
        ("department", [team[row[1]] for row in rows]),
        (draw.choice(["signup_date", "created_at", "first_seen_date"]), [joined[row[1]] for row in rows]),
    ]
    return saved(columns + draw.sample(decoys, draw.randint(0, 4)), headers, draw), sorted(cascades)


def log_as_read(graph, content, log_columns=None, log_format=None, **options):
    log = read_log(io.StringIO(content), graph.labels, SideOptions(**options), log_columns, log_format)
    return sorted(graph.labels[nodes] for nodes in np.split(log.nodes, log.starts[1:-1]))


def random_nodes(graph, headers, draw):
    """The table, and what each node's row says: its cost, or without names for the columns, any cell at all."""
    labels = list(graph.labels)
    loner = str(max(map(int, labels)) + 1) if labels[0].isdecimal() else "zygmunt"
    labels = draw.sample(labels, len(labels)) + [loner] * (draw.random() < 0.3)
    costs = [draw.randint(50, 90) + 0.5 for _ in labels]
    columns = [
        (draw.choice(["node", "Name", "id", "Employee", "user_id"]), labels),
        (draw.choice(["cost", "Cost (EUR)"]), costs),
    ]
    decoys = [
        (draw.choice(["", "row", "No."]), range(1, len(labels) + 1)),
        ("rating", [draw.randint(1, 5) for _ in labels]),
        (draw.choice(["Department", "Campus"]), [draw.choice(["North", "South"]) for _ in labels]),
        ("Manager", [draw.choice(labels[:3]) for _ in labels]),
        ("Hire date", [f"2020-03-{draw.randint(10, 28)}" for _ in labels]),
    ]
    content = saved(columns + draw.sample(decoys, draw.randint(0, 4)), headers, draw)
    return content, dict(zip(labels, costs, strict=True))


def nodes_as_read(graph, content, node_columns=None):
    """A cost without its name is left aside, until a budget asks about it."""
    table = read_nodes(Content("nodes.csv", content.encode()), node_columns, graph)
    if "cost" in table.columns:
        return {table.graph.labels[node]: table.columns["cost"][node] for node in table.listed}
    if node_columns and "cost" in node_columns:
        return None
    question = table.spare("cost", "")
    for offer in question.offers if question else ():
        with suppress(InputError):  # after a wrong answer about the nodes
            if (found := nodes_as_read(graph, content, **offer.options)) and all(cost % 1 for cost in found.values()):
                return found
