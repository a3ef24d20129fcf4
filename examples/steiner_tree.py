"""Steiner tree as a bag program: the lightest tree that connects the terminals.

A state says which of the bag's vertices the tree uses, grouped into the pieces that the edges
taken so far connect. Once the last piece has left the bag, the state is DONE.
"""

import networkx as nx

import twdp

DONE = "done"


def merged(pieces, vertices):
    """The pieces, with all that touch these vertices made one."""
    touched = {piece for piece in pieces if piece & vertices}
    return pieces - touched | {frozenset().union(*touched)}


class SteinerTree(twdp.BagProgram):
    """Edge weights must not be negative. The picks are the tree's edges."""

    is_unambiguous = True  # given one terminal or more

    def __init__(self, graph, terminals):
        self.graph, self.terminals = graph, set(terminals)

    def leaf(self):
        yield frozenset(), 0

    def introduce(self, pieces, vertex):
        if vertex not in self.terminals:
            yield pieces, 0
        if pieces != DONE:
            yield pieces | {frozenset([vertex])}, 0

    def introduce_edge(self, pieces, u, v):
        yield pieces, 0
        if pieces != DONE and sum(u in piece or v in piece for piece in pieces) == 2:
            yield merged(pieces, {u, v}), self.graph[u][v].get("weight", 1), (u, v)

    def forget(self, pieces, vertex):
        alone = frozenset([vertex])
        if pieces == DONE or pieces == {alone}:
            yield DONE, 0
        elif alone not in pieces:  # a piece that left now could never reach the others
            yield frozenset(piece - alone for piece in pieces), 0

    def join_key(self, pieces):
        return frozenset() if pieces == DONE else frozenset().union(*pieces)

    def join(self, left, right):
        if DONE not in (left, right):
            pieces = left
            for piece in right:
                pieces = merged(pieces, piece)
            if len(pieces) == len(left) + len(right) - len(self.join_key(left)):  # no cycle
                yield pieces, 0
        elif left != right:
            yield DONE, 0


if __name__ == "__main__":
    grid = nx.grid_2d_graph(4, 12)
    for number, edge in enumerate(grid.edges):
        grid.edges[edge]["weight"] = 1 + number * 7 % 5
    best = SteinerTree(grid, [(0, 0), (3, 4), (0, 8), (3, 11)]).minimize(grid)
    print(f"The lightest tree weighs {best.value} and has {len(best.picks)} edges.")
