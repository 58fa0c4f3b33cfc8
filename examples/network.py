"""Split the characters of Les Misérables into two equal casts, parting as few acquaintances as possible.

    python examples/network.py network.png

This is a minimum bisection, as in dividing a mesh between two computers. An edge joins two characters who
appear together in Victor Hugo's novel. The network is from D. E. Knuth, The Stanford GraphBase (1993), and
comes with networkx. The picture needs matplotlib and SciPy.
"""

import argparse
from collections import Counter

import networkx as nx
from matplotlib.figure import Figure

from borealis_mpi import Constraint, from_terms, solve

BLUE, ORANGE = "#56a4d9", "#eda63a"


def bisect(graph: nx.Graph) -> set[str]:
    """One half of the vertices. With x = 1 for those, an edge is cut if x_u + x_v - 2 x_u x_v is 1."""
    cut = Counter()
    for u, v in graph.edges:
        cut.update({(u,): 1, (v,): 1, (u, v): -2})
    half = len(graph) // 2
    balance = Constraint(dict.fromkeys(graph, 1), lower=half, upper=half, name="balance")
    result = solve(from_terms(cut, kind="qubo").with_constraints([balance]), seed=1)
    return set(result.solution)


def draw(graph: nx.Graph, cast: set[str]) -> Figure:
    crossing = list(nx.edge_boundary(graph, cast))
    lengths = nx.Graph(graph.edges)
    nx.set_edge_attributes(lengths, dict.fromkeys(crossing, 2), "weight")  # so that the casts lie apart
    place = nx.kamada_kawai_layout(lengths)
    size = {name: 35 + 9 * degree for name, degree in graph.degree}

    figure = Figure(figsize=(9, 5.6), layout="constrained")
    axes = figure.subplots()
    nx.draw_networkx_edges(graph, place, edge_color="#ccd2d9", width=0.8, ax=axes)
    nx.draw_networkx_edges(graph, place, crossing, edge_color="#c2255c", width=1.1, ax=axes)
    colours = [BLUE if name in cast else ORANGE for name in graph]
    nx.draw_networkx_nodes(graph, place, None, [*size.values()], colours, edgecolors="white", ax=axes)
    backing = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.8}
    for name in ("Valjean", "Fantine", "Marius", "Gavroche", "Myriel"):
        above = 0, 5 + size[name] ** 0.5 / 2
        axes.annotate(name, place[name], above, textcoords="offset points", ha="center", bbox=backing)
    casts = f"casts of {len(cast)} and {len(graph) - len(cast)}"
    axes.set_title(f"Les Misérables in {casts}: {len(crossing)} of {graph.size()} edges are cut")
    figure.supxlabel("Data: D. E. Knuth, The Stanford GraphBase", x=0.99, ha="right", size=8, color="grey")
    axes.set_axis_off()
    return figure


def main(picture: str) -> set[str]:
    graph = nx.les_miserables_graph()
    cast = bisect(graph)
    print(f"{nx.cut_size(graph, cast)} edges are cut; one cast is", ", ".join(sorted(cast)))
    draw(graph, cast).savefig(picture)
    return cast


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("picture", help="the file to write, such as network.png")
    main(parser.parse_args().picture)
