"""Random networks, logs and node tables in every layout: each comes back equal, or is refused. Print with -s."""

import io
import json
import random
from collections import Counter
from functools import partial

import igraph
import networkx
import pandas
import pytest

import infmax
from tests.formats import tables
from tests.formats.asking import read
from tests.formats.saved import text
from tests.truth import arcs_of

NAMES = "ada bram cleo dario esme finn gita hugo ines jonas kira liam mona nils olga pia quin rosa sven tara".split()  # noqa: SIM905
HEADERS = [
    None,
    ["source", "target"],
    ["From", "To"],
    ["follower", "followee"],
    ["V1", "V2"],
    ["node1", "node2"],
    ["user", "friend"],
    ["lantern", "harbour"],
]
EXTRAS = {
    "weight": lambda draw: draw.randint(1, 9),
    "prob": lambda draw: draw.randint(1, 99) / 100,
    "time": lambda draw: draw.randint(15 * 10**8, 16 * 10**8),
    "date": lambda draw: f"2024-03-{draw.randint(10, 28)}",
    "year": lambda draw: draw.randint(1990, 2020),
    "kind": lambda draw: draw.choice(["work", "family"]),
}


def random_network(draw):
    size = draw.randint(5, 20)
    ids = draw.choice([NAMES, range(1, 21), range(101, 121), [f"u{n}" for n in range(20)]])
    labels = [str(label) for label in draw.sample(ids, size)]
    network = networkx.DiGraph(draw.sample(labels, 2) for _ in range(draw.randint(size + 2, 3 * size)))
    return network


def edge_table(network, draw):
    header, edges = draw.choice(HEADERS), list(network.edges)
    draw.shuffle(edges)
    frame = pandas.DataFrame(edges, columns=header or ["a", "b"])
    for name in draw.sample(list(EXTRAS), draw.choice([0, 0, 1, 1, 2])):
        before = name in ("time", "date", "year", "kind") and draw.random() < 0.3
        frame.insert(0 if before else len(frame.columns), name, [EXTRAS[name](draw) for _ in edges])
    return frame.to_csv(sep=draw.choice(",,\t;"), header=header is not None, index=draw.random() < 0.3)


def survey(network, draw):
    widest, word = max(2, *dict(network.out_degree).values()), draw.choice(["Friend ", "choice", "Q3_"])
    header = [draw.choice(["Name", "Respondent", "id"]), *(f"{word}{n + 1}" for n in range(widest))]
    blank = draw.choice(["", "NA"])
    rows = [[node, *network[node], *[blank] * (widest - len(network[node]))] for node in network]
    if draw.random() < 0.5:
        header, rows = ["Timestamp", *header], [[f"2024-03-{10 + n} 10:00", *row] for n, row in enumerate(rows)]
    return text([header, *rows])


def form(network, draw):
    """A form's export: attributes beside the questions, in any order, and perhaps in two waves."""
    widest = max(2, *dict(network.out_degree).values())
    teams = {node: draw.choice(["Sales", "Engineering", "Design"]) for node in network}
    waves = draw.choice([1, 1, 2])
    answers = [(node, wave, list(network[node])[wave::waves]) for wave in range(waves) for node in network]
    blocks = [{draw.choice(["Your name", "Respondent", "Employee", "id"]): [node for node, _, _ in answers]}]
    if draw.random() < 0.3:
        mark = draw.choice([", ", ";", "; "])
        blocks.append({"Whom do you ask for advice?": [mark.join(named) for _, _, named in answers]})
    else:
        word = draw.choice(["Whose advice do you seek? ({})", "friend{}", "Colleague {}", "net{}", "Q4_{}"])
        blocks.append(
            {word.format(n + 1): [[*named, *[""] * widest][n] for _, _, named in answers] for n in range(widest)}
        )
    extras = {
        "Timestamp": [f"2024/03/04 10:{row:02}:00" for row in range(len(answers))],
        draw.choice(["Department", "Your team"]): [teams[node] for node, _, _ in answers],
        "Age": [20 + len(teams[node]) + list(network).index(node) for node, _, _ in answers],
        "Satisfaction": [draw.randint(1, 5) for _ in answers],
    }
    for name in draw.sample(list(extras), draw.randint(0, 4)):
        blocks.insert(draw.randint(0, len(blocks)), {name: extras[name]})
    blocks[:0] = [{"wave": [wave + 1 for _, wave, _ in answers]}] * (waves > 1)
    return pandas.DataFrame({name: cells for block in blocks for name, cells in block.items()}).to_csv(index=False)


def calls(network, draw):
    return text(
        [[u, v, 1_090_000_000 + 97 * row, draw.randint(1, 20)] for row, (u, v) in enumerate(network.edges)], " "
    )


def to_bytes(save):
    def write(network, draw):
        out = io.BytesIO()
        save(network, out)
        return out.getvalue()

    return write


def by_igraph(kind):
    def write(network, draw):
        theirs = igraph.Graph.TupleList(network.edges, directed=True)
        theirs.vs["label"] = theirs.vs["name"]
        if kind == "pajek":
            theirs.vs["id"] = theirs.vs["name"]
        theirs.write("saved", kind, **({"weights": None} if kind in ("ncol", "lgl") else {}))
        with open("saved", "rb") as file:
            return file.read()

    return write


LAYOUTS = {
    "edge table": edge_table,
    "survey": survey,
    "lists in a cell": lambda g, draw: text(
        [["Name", "Friends"], *([n, draw.choice([", "]).join(g[n])] for n in g if g[n])]
    ),
    "adjacency rows": lambda g, draw: text([[node, *g[node]] for node in g], draw.choice(", \t")),
    "triples": lambda g, draw: text([[u, draw.choice(["pp", "pd"]), v] for u, v in g.edges], draw.choice(", \t")),
    "form": form,
    "calls": calls,
    "colons": lambda g, draw: "".join(f"{node}: {''.join(f'{other},' for other in g[node])}\n" for node in g),
    "matrix without row names": lambda g, draw: networkx.to_pandas_adjacency(g, dtype=int).to_csv(index=False),
    "tuples": lambda g, draw: "\n".join(map(str, g.edges)),
    "two rows": lambda g, draw: text(zip(*g.edges, strict=True), " "),
    "matrix": lambda g, draw: networkx.to_pandas_adjacency(g, dtype=int).to_csv(),
    "crosstab": lambda g, draw: pandas.crosstab(*zip(*g.edges, strict=True)).to_csv(),
    "pandas edges": lambda g, draw: networkx.to_pandas_edgelist(g).sample(frac=1, random_state=1).to_csv(),
    "parquet": lambda g, draw: networkx.to_pandas_edgelist(g).sample(frac=1, random_state=1).to_parquet(),
    "node-link": lambda g, draw: json.dumps(networkx.node_link_data(g, edges=draw.choice(["links", "edges"]))),
    "cytoscape": lambda g, draw: json.dumps(networkx.cytoscape_data(g)),
    **{
        f"networkx {kind}": to_bytes(getattr(networkx, f"write_{kind}"))
        for kind in ("adjlist", "multiline_adjlist", "edgelist", "gml", "graphml", "gexf", "pajek")
    },
    **{f"igraph {kind}": by_igraph(kind) for kind in ("ncol", "lgl", "gml", "graphml", "pajek", "dot", "leda")},
}
NOT_READ = ("two rows", "igraph lgl", "igraph dot", "igraph leda", "networkx multiline_adjlist")
SIZES = [1, pytest.param(20, marks=pytest.mark.slow)]  # times 1,135 files


def outcome(attempt, expected):
    """`attempt` takes options, and says what the file holds under them. No warning excuses a misreading."""
    try:
        return "read" if attempt() == expected else "misread"
    except infmax.Undecided as refusal:
        found = [attempt(**offer.options) for offer in refusal.offers]
        return "asked" if expected in found else "asked, and no offer is right" if found else "refused"
    except infmax.InputError:
        return "refused"


def check(counts, name, answerable):
    print(name, dict(counts))
    assert not answerable or counts["read"] + counts["asked"] >= 0.85 * counts.total()


@pytest.mark.filterwarnings("ignore:The edge attribute 'weight'")  # igraph's, on writing LEDA
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_layout_is_misread(layout, size, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    draw, counts = random.Random(f"{layout} {size}"), Counter()
    for _ in range(size * {"edge table": 300, "form": 100}.get(layout, 15)):
        network = random_network(draw)
        content = LAYOUTS[layout](network, draw)
        counts[outcome(lambda text=content, **options: set(arcs_of(read(text, **options))), set(network.edges))] += 1
        assert not counts["misread"], content
    check(counts, layout, layout not in NOT_READ)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("headers", tables.HEADERS)
@pytest.mark.parametrize("kind", ["log", "nodes"])
def test_no_log_or_node_table_is_misread(kind, headers, size):
    draw, counts = random.Random(f"{kind} {headers} {size}"), Counter()
    for _ in range(size * 50):
        graph = infmax.Graph.from_networkx(random_network(draw))
        content, expected = getattr(tables, f"random_{kind}")(graph, headers, draw)
        counts[outcome(partial(getattr(tables, f"{kind}_as_read"), graph, content), expected)] += 1
        assert not counts["misread"], content
    check(counts, f"{kind}, with {headers} headers", (kind, headers) != ("nodes", "none"))
