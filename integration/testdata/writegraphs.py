"""Write a graph as NetworkX, igraph and pandas do: writegraphs.py FOLDER.

Prints a line of JSON for each file: its path, the flags to read it with, and its edges.
"""

import json
import sys
import tarfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import igraph as ig
import networkx as nx
import pandas as pd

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


def in_igraph() -> ig.Graph:
    return ig.Graph.TupleList(named().edges)


def timed() -> nx.Graph:
    """A path of which only the last edge was seen in the last hour."""
    graph = nx.Graph()
    graph.add_edge("a", "b", start=1_700_000_000, end=1_700_000_020)
    graph.add_edge("b", "c", spells=[(1_700_000_100, 1_700_000_120), (1_700_090_000, None)])
    return graph


def node_link(graph: nx.Graph, edges: str, indent: int | None = None) -> Callable[[str], object]:
    nx.set_edge_attributes(graph, float("nan"), "weight")
    data = nx.node_link_data(graph, edges=edges)
    return lambda p: Path(p).write_text(json.dumps(data, indent=indent, sort_keys=bool(indent)))


def matrix(graph: nx.Graph, dtype: type = float, **how: object) -> Callable[[str], object]:
    return lambda p: nx.to_pandas_adjacency(graph, dtype=dtype).to_csv(p, **how)


def two_modes() -> ig.Graph:
    graph = ig.Graph.Bipartite([0, 1, 0, 1], [(0, 1), (3, 2), (2, 1)])
    graph.vs["name"] = ["1", "1", "2", "2"]
    return graph


def beside_a_readme(path: str) -> None:
    member = Path(path).with_name("member.adjlist")
    nx.write_adjlist(numbered(), member)
    with tarfile.open(path, "w:xz") as archive:
        archive.add(__file__, "graph/README")
        archive.add(member, "graph/graph.adjlist")


GRID = nx.grid_2d_graph(3, 3)
WIDE = nx.star_graph(1100)

WRITERS = [
    Writer("networkx.graphml", lambda p: nx.write_graphml(named(), p), named().edges),
    Writer("networkx.graphml.bz2", lambda p: nx.write_graphml(named(), p), named().edges),
    Writer("latin.graphml", lambda p: nx.write_graphml(named(), p, "iso-8859-1"), named().edges),
    Writer("wide.graphml", lambda p: nx.write_graphml(named(), p, "utf-16"), named().edges),
    Writer("networkx.gexf", lambda p: nx.write_gexf(named(), p), named().edges),
    Writer("spells.gexf", lambda p: nx.write_gexf(timed(), p), [("b", "c")], "--window 1h"),
    Writer("networkx.gml.gz", lambda p: nx.write_gml(named(), p), named().edges),
    Writer("multigraph.gml", lambda p: nx.write_gml(nx.MultiDiGraph(named()), p), named().edges),
    Writer("links.json", node_link(named(), "links"), named().edges),
    Writer("edges-first.json", node_link(numbered(), "edges", indent=2), numbered().edges),
    Writer("igraph.gml", in_igraph().write_gml, named().edges),
    Writer("igraph-names.graphml", in_igraph().write_graphml, named().edges, "--fields u=name"),
    Writer(
        "igraph.graphmlz",
        in_igraph().write_graphmlz,
        [(f"n{u}", f"n{v}") for u, v in in_igraph().get_edgelist()],
    ),
    Writer("networkx.net", lambda p: nx.write_pajek(named(), p), named().edges),
    Writer("numbered.net", lambda p: nx.write_pajek(nx.DiGraph(numbered()), p), numbered().edges),
    Writer("igraph.net", in_igraph().write_pajek, named().edges),
    Writer(
        "two-modes.net",
        two_modes().write_pajek,
        [("a1", "b1"), ("a2", "b2"), ("a2", "b1")],
        "--prefix u=a,v=b",
    ),
    Writer("lists.txt", lambda p: nx.write_adjlist(numbered(), p), numbered().edges),
    Writer("tabs.adjlist", lambda p: nx.write_adjlist(named(), p, delimiter="\t"), named().edges),
    Writer("grid.adjlist.gz", lambda p: nx.write_adjlist(GRID, p), GRID.edges),
    Writer("hub.adjlist", lambda p: nx.write_adjlist(WIDE, p), WIDE.edges),
    Writer("multiline.txt", lambda p: nx.write_multiline_adjlist(named(), p), named().edges),
    Writer("matrix.csv", matrix(named()), named().edges),
    Writer("matrix.tsv", matrix(named(), bool, sep="\t"), named().edges),
    Writer("matrix.txt", matrix(named(), int, sep=" ", index_label=False), named().edges),
    Writer("matrix-commas.csv", matrix(numbered(), sep=";", decimal=","), numbered().edges),
    Writer("matrix-corner.zip", matrix(WIDE, int, index_label="id"), WIDE.edges),
    Writer("matrix-bare.csv", matrix(named(), index=False), named().edges, "--format matrix"),
    Writer(
        "igraph-matrix.txt",
        in_igraph().write_adjacency,
        [(u + 1, v + 1) for u, v in in_igraph().get_edgelist()],
        "--format matrix",
    ),
    Writer("readme.tar.xz", beside_a_readme, numbered().edges),
    Writer("networkx.edgelist", lambda p: nx.write_edgelist(numbered(), p), numbered().edges),
]


def frame(graph: nx.Graph) -> pd.DataFrame:
    """The graph's edges, in the columns source and target."""
    return nx.to_pandas_edgelist(graph)


def log() -> pd.DataFrame:
    """A contact each day from 1 to 20 March, of which a window of 60 hours keeps RECENT."""
    days = pd.date_range("2024-03-01 13:15", periods=20)
    return pd.DataFrame({"source": range(20), "target": range(1, 21), "time": days})


RECENT = [(17, 18), (18, 19), (19, 20)]
WINDOW = "--window 60h"


def dated(name: str, layout: str) -> Writer:
    return Writer(
        f"pandas-{name}.csv",
        lambda p: log().to_csv(p, index=False, date_format=layout),
        RECENT,
        WINDOW,
    )


def parquet(
    name: str, table: pd.DataFrame, edges: Edges, flags: str = "", **options: object
) -> Writer:
    return Writer(f"pandas-{name}.parquet", lambda p: table.to_parquet(p, **options), edges, flags)


WRITERS += [
    dated("day-first", "%d/%m/%Y"),
    dated("month-first", "%m/%d/%Y %I:%M %p"),
    dated("worded", "%d %b %Y"),
    Writer(
        "pandas.jsonl",
        lambda p: frame(named()).to_json(p, orient="records", lines=True),
        named().edges,
    ),
    Writer(
        "pandas-records.json",
        lambda p: log().to_json(p, orient="records", date_format="iso"),
        RECENT,
        WINDOW,
    ),
    parquet("integers", frame(numbered()), numbered().edges, row_group_size=4),
    parquet(
        "strings",
        frame(named()),
        named().edges,
        compression="zstd",
        use_dictionary=False,
        data_page_version="2.0",
    ),
    parquet("categories", frame(named()).astype("category"), named().edges, compression="gzip"),
    parquet(
        "index",
        frame(numbered()).set_axis(["payer", "payee"], axis=1),
        numbered().edges,
        index=True,
    ),
    parquet(
        "ends-as-index",
        frame(named()).assign(weight=0.5).set_index(["source", "target"]),
        named().edges,
    ),
    parquet(
        "gaps",
        pd.DataFrame({"source": [1, 2, 3], "target": [2, None, 1]}),
        [(1, 2), (3, 1)],
        "--skip-bad",
    ),
    parquet(
        "operations", pd.DataFrame({"op": [1, 1, -1], "u": [1, 2, 1], "v": [2, 3, 2]}), [(2, 3)]
    ),
    parquet("times", log(), RECENT, WINDOW, compression="lz4"),
    parquet(
        "zoned",
        log().assign(time=log().time.dt.as_unit("ns").dt.tz_localize("+09:00")),
        RECENT,
        WINDOW,
    ),
    parquet("days", log().assign(time=log().time.dt.date), RECENT, WINDOW, compression="brotli"),
    parquet("int96", log(), RECENT, WINDOW, use_deprecated_int96_timestamps=True),
    parquet("empty", log().head(0), []),
]


def main() -> None:
    for writer in WRITERS:
        path = str(Path(sys.argv[1], writer.file))
        writer.write(path)
        edges = [[str(u), str(v)] for u, v in writer.edges]
        print(json.dumps({"path": path, "flags": writer.flags.split(), "edges": edges}))


if __name__ == "__main__":
    main()
