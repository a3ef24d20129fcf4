"""The network in an EPANET (water supply) or SWMM (drainage) input file."""

import numpy as np

from twdp.base.assumptions import warn
from twdp.formats.networks import epanet, swmm
from twdp.formats.networks.building import NetworkTables
from twdp.formats.networks.inp_sections import InpFile
from twdp.formats.tables.columns import Conventions, column_option


def parse_inp(text: str, source: str, conventions: Conventions, is_weighed: bool) -> NetworkTables:
    """`is_weighed` says that a table of nodes will give the weights."""
    file = InpFile(text, source)
    program, nodes = swmm if file.is_swmm else epanet, file.nodes
    edges = program.edges(file, conventions)
    if conventions.declines("length"):
        edges.release("length")
    conventions.chosen("length", ["length"])
    if not conventions.declines("weight"):
        heading, weights = program.weights(file, conventions, is_weighed)
        if weights.any() or is_weighed or "weight" in conventions.found:
            nodes.headings["weight"] = heading
        else:
            warn(
                f"{source} has no {'subcatchment' if file.is_swmm else 'demand'}, so every node "
                f"weighs 1. If that is meant, give {column_option('weight', 'none')}."
            )
            weights = np.ones(len(weights), np.int64)
        nodes.cells["weight"] = weights.astype(object)
    nodes.cells |= file.coordinates()
    file.reading.unused = file.unused()
    return NetworkTables(nodes, edges, is_directed=file.is_swmm)
