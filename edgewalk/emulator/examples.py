"""The small made-up files that the examples in the manual and in help texts read."""

import random
from pathlib import Path

from edgewalk.errors import InputError
from edgewalk.graph.generators import social_graph


def write_examples(folder: Path) -> list[str]:
    """Returns their names. If a file of the user's has one of those, nothing is written."""
    files = _contents()
    try:
        for name, content in files.items():
            if (folder / name).exists() and (folder / name).read_bytes() != content:
                raise InputError(
                    f"There is another {name} here already, so nothing was written. Run this in "
                    "an empty folder."
                )
        for name in (name for name in files if not (folder / name).exists()):
            with (folder / name).open("xb") as file:
                file.write(files[name])
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename}: {error.strerror}. Run this in another folder."
        ) from None
    return list(files)


def _contents() -> dict[str, bytes]:
    graph, chance = social_graph(150, communities=3, mean_degree=8, seed=1), random.Random(1)
    edges = sorted({(0, 1), *zip(*(ends.tolist() for ends in graph.edge_ends()), strict=True)})
    [groups] = graph.attributes.values()
    nodes = [(node, "abc"[int(group)], chance.randint(18, 80)) for node, group in enumerate(groups)]
    activity = [(*chance.choice(edges), 1_700_000_000 + 1800 * tick) for tick in range(2000)]
    tables = {
        "edges.csv": [("source", "target"), *edges],
        "nodes.csv": [("id", "group", "age"), *nodes],
        "activity.csv": [("source", "target", "time"), *activity],
    }
    return {
        name: "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
        for name, rows in tables.items()
    }
