"""Every doubt, in the order in which they may claim a column.

A doubt raises a note only where the answer could hang on a guess, and names what settles it.
"""

from twdp.formats.doubts import amounts, names, network, outlets, sets, states, wide
from twdp.formats.doubts.findings import Findings

_DOUBTS = (
    sets.columns_of_sites,
    sets.one_row_each,
    sets.sides_of_a_trip,
    sets.capacities,
    sets.costs_of_only_some,
    sets.reach,
    wide.flags_as_distances,
    wide.orientation,
    wide.numbers_as_names,
    wide.odd_columns,
    wide.odd_rows,
    network.direction,
    network.unused_ways,
    network.ways_back,
    network.weights_on_edges,
    network.missing_weights,
    network.repeated_nodes,
    network.nodes_apart,
    network.no_rows,
    sets.reach_on_the_network,
    outlets.blank_targets,
    outlets.stand_ins,
    outlets.undescribed_targets,
    names.nodes_alike,
    names.sets_alike,
    states.unclear_service,
    states.unused_flags,
    amounts.mixed_units,
    amounts.overlooked_numbers,
    network.missing_lengths,
    amounts.no_data,
)
# `save` wrote what was meant, but people write such files too.
_OF_SAVED_FILES = (amounts.overlooked_numbers, states.unclear_service)


def raise_doubts(findings: Findings) -> None:
    if findings.is_saved and findings.builder.tables.weights:
        network.missing_weights(findings)
    for doubt in _OF_SAVED_FILES if findings.is_saved else _DOUBTS:
        doubt(findings)
