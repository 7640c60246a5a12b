"""Write a graph as NetworkX, igraph and pandas do: writegraphs.py FOLDER.

Prints a line of JSON for each file: its path, the flags to read it with, and its edges.
"""

import json
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import networkx as nx

Edges = Iterable[tuple[object, object]]

# Names with what a format has to escape.
NAMES = ["zoë", "New York", "R&D", 'a "b"', "<c>", "東京", "#go", "[d]", "7", "e,f"]


def numbered() -> nx.Graph:
    """A graph on the vertices 0 to 9, none of them alone."""
    return nx.petersen_graph()


def named() -> nx.Graph:
    """The same graph on NAMES."""
    return nx.relabel_nodes(numbered(), dict(enumerate(NAMES)))


@dataclass(frozen=True)
class Writer:
    """Writes the file of this name, whose edges are then these under these flags."""

    file: str
    write: Callable[[str], object]
    edges: Edges
    flags: str = ""


WRITERS = [
    Writer("networkx.edgelist", lambda p: nx.write_edgelist(numbered(), p), numbered().edges),
]


def main() -> None:
    for writer in WRITERS:
        path = str(Path(sys.argv[1], writer.file))
        writer.write(path)
        edges = [[str(u), str(v)] for u, v in writer.edges]
        print(json.dumps({"path": path, "flags": writer.flags.split(), "edges": edges}))


if __name__ == "__main__":
    main()
