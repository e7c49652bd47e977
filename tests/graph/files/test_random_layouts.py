"""Random graphs in the layouts that people keep: the right graph or a refusal, never another."""

import csv
import json
import random

import networkx as nx
import pytest

from edgewalk.errors import InputError
from edgewalk.graph.files.options import FirstRevisionOptions
from edgewalk.graph.files.readers import read_graph_file
from tests.support.advice import readings
from tests.support.graph_views import edges

SEEDS = range(60)
SYLLABLES = ["ka", "lo", "mi", "ren", "su", "ta", "vo", "bel", "dor", "fin"]
END_NAMES = [
    ("source", "target"), ("From", "To"), ("person1", "person2"), ("giver", "taker"),
    ("Vertex 1", "Vertex 2"), ("user", "follower"), ("mentor", "pupil"), ("ego", "alter"),
]  # fmt: skip
TITLES = ["Spring survey", "Who knows whom, wave 2", "Exported 2031-04-02", "Table 3: ties"]
EXTRAS = [
    {"start": lambda r: r.randint(1990, 2005), "end": lambda r: r.randint(2000, 2020)},
    {"date": lambda r: f"2030-0{r.randint(1, 9)}-1{r.randint(0, 9)}"},
    {"confirmed": lambda r: r.choice(["true", "false"])},
    {"setting": lambda r: r.choice(["work", "school", "club"])},
    {"score": lambda r: round(r.random(), 2)},
    {"age": lambda r: r.randint(18, 70)},
    {"link": lambda r: f"https://posts.example/{r.randrange(10**6)}"},
]


def random_graph(r):
    size = r.choice([6, 10, 20, 45])
    words = r.sample([a + b for a in SYLLABLES for b in SYLLABLES], size)
    spell = r.choice(
        [
            lambda i: words[i],
            lambda i: f"{words[i].title()} {words[i - 1].title()}",
            lambda i: f"{words[i]}.example.org",
            lambda i: str(i + 1),
            lambda i: str(7_000_000 + 1013 * i),
        ]
    )
    graph = nx.gnm_random_graph(size, r.randint(size + 2, 2 * size), seed=r.randrange(10**6))
    graph.remove_nodes_from(list(nx.isolates(graph)))
    return nx.relabel_nodes(graph, spell)


def with_extras(r, groups):
    """Groups of columns, with others among them, in any order."""
    count = len(groups[0][0]) - 1
    for extra in r.sample(EXTRAS, r.randint(0, 3)):
        groups.append([[name, *(make(r) for _ in range(count))] for name, make in extra.items()])
    r.shuffle(groups)
    return list(zip(*(column for group in groups for column in group), strict=True))


def edge_table(r, graph):
    pairs = [r.sample(pair, 2) for pair in graph.edges]
    r.shuffle(pairs)
    return with_extras(r, [[column] for column in zip(r.choice(END_NAMES), *pairs, strict=True)])


def nominations(r, graph):
    width, stem = max(dict(graph.degree).values()), r.choice(["Friend ", "alter_", "pick", "Q"])
    lists = [[*graph[node], *[""] * width][:width] for node in graph]
    heads = [f"{stem}{n + 1}" for n in range(width)]
    if r.random() < 0.3 and width > 2:
        heads[0] = r.choice([f"Best {stem}", "Closest"])
    ego = [r.choice(["Name", "Respondent", "student"]), *graph]
    return with_extras(r, [[ego], list(zip(heads, *lists, strict=True))])


def lists_in_cells(r, graph):
    join = r.choice([";".join, ", ".join, "|".join, repr, json.dumps])
    lists = [r.choice(["follows", "friends", "knows"]), *(join(list(graph[n])) for n in graph)]
    return with_extras(r, [[[r.choice(["user", "Name"]), *graph]], [lists]])


def adjacency_list(r, graph):
    return [[node, *graph[node]] for node in graph]


def matrix(r, graph):
    tie, gap = r.choice([("1", "0"), ("x", ""), ("TRUE", "FALSE"), ("1", "")])
    style = r.choice(["plain", "totals", "left", "top", "units", "groups"])
    down = list(graph)
    across = down if style in ("left", "top") else r.sample(down, len(down))
    top = [r.choice(["", "name"]), *across]
    rows = [[a, *(tie if graph.has_edge(a, b) else gap for b in across)] for a in down]
    if style == "totals":
        rows = [[*row, graph.degree[row[0]]] for row in rows]
        sums = ["Total", *(graph.degree[node] for node in across), 2 * len(graph.edges)]
        return [[*top, "Total"], *rows, sums]
    return {
        "plain": [top, *rows],
        "left": rows,
        "top": [row[1:] for row in (top, *rows)],
        "units": [top, ["", *["calls"] * len(down)], *rows],
        "groups": [["", *(r.choice(["Sales", "Legal"]) for _ in down)], top, *rows],
    }[style]


def written(layout, seed, path):
    r = random.Random(f"{layout.__name__} {seed}")
    graph = random_graph(r)
    rows = layout(r, graph)
    titles = [[r.choice(TITLES)], []][: r.choice([0, 0, 1, 2])]
    padding = [""] * (len(rows[0]) - 1) * r.randint(0, 1) * (layout is not adjacency_list)
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=r.choice(",;\t")).writerows([t + padding for t in titles] + rows)
    return set(graph), set(map(frozenset, graph.edges))


def view(reading):
    return set(reading.graph.labels), edges(reading.graph)


LAYOUTS = [edge_table, nominations, lists_in_cells, adjacency_list, matrix]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_outcome_is_the_right_graph_or_a_refusal(tmp_path, layout):
    misread, unhelped, refused = [], [], 0
    for seed in SEEDS:
        expected = written(layout, seed, path := tmp_path / f"{seed}.csv")
        reading, advised = readings(path)
        refused += reading is None
        if reading and view(reading) != expected:
            misread.append(seed)
        elif not reading and expected not in map(view, advised):
            unhelped.append(seed)
    assert (misread, unhelped) == ([], [])
    # Refusing everything would be no reader. Only bare lists always need a flag.
    assert refused < len(SEEDS) / 2 or layout is adjacency_list


def test_believing_the_first_guess_fails_this_check(tmp_path):
    misread = 0
    for seed in range(20):
        expected = written(nominations, seed, path := tmp_path / "ties.csv")
        try:
            misread += view(read_graph_file(path, FirstRevisionOptions())) != expected
        except InputError:
            continue
    assert misread > 10
