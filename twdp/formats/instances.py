"""`read_instance`, the one call that reads a coverage instance from any of the formats."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

from twdp.base.numbers import Number
from twdp.coverage import Instance
from twdp.coverage.instances.decay import Decay
from twdp.formats.assembling import assemble
from twdp.formats.sources import Source, Sources
from twdp.formats.tables.columns import Conventions
from twdp.formats.tables.sheet import Progress


def read_instance(
    path: "Source | None" = None,
    *,
    edges: "Source | None" = None,
    nodes: "Source | None" = None,
    sets: "Source | None" = None,
    sites: "Source | None" = None,
    radius: Number | None = None,
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    direction: str | None = None,
    outlet: Hashable | Iterable[Hashable] | None = None,
    missing_weight: Number | None = None,
    add_repeats: bool = False,
    decay: Decay | None = None,
    layer: str | Sequence[str] | Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Instance:
    """Read a saved instance, or put one together from a network and `sets`, `sites` or `radius`.

    A table is a DataFrame, a GeoDataFrame, or the path of a CSV, ``.xlsx`` or ``.dbf`` file or of
    a map layer. The names in a table become text, also those in a DataFrame: node 7 is ``"7"``.

    Parameters
    ----------
    path : path, optional
        A saved instance, or a network: GraphML, node-link JSON, an EPANET or SWMM ``.inp`` file,
        a Newick or NEXUS tree, or a layer of lines.
    edges : table, optional
        In place of `path`: the columns ``source,target[,length]``, or a river's reaches.
    nodes : table, optional
        The columns ``node,weight[,x,y]``. Beside `path`, these replace the file's weights.
    sets : table, optional
        The columns ``set,node[,cost][,distance]``, or a row for each node and a column for each
        site. They need no network.
    sites : table, optional
        The columns ``node[,cost][,radius][,group][,required][,excluded]``: where a site may
        stand. By default every node is a site of cost 1. Beside `sets`, it describes the sets of
        those names. The groups come back as the instance's `groups`, for quotas.
    radius : number, optional
        A site covers the nodes within this distance. For a p-median or p-center, give ``math.inf``
        unless there is a farthest that a site may serve.
    columns : mapping, optional
        Your heading for each role, as in ``{"weight": "kW"}``, or ``"none"`` for no column. Three
        more keys take a heading or a list of them: ``"unused"`` leaves a column out, ``"as_is"``
        says that it is right as read, and ``"alike"`` merges its names that differ only in case,
        padding or a suffix.
    encoding : str, optional
        Of files that are not Unicode, such as ``"cp1251"``.
    decimal : {"point", "comma"}, optional
        The decimal mark, where a file leaves it open.
    direction : {"upstream", "downstream", "both"}, optional
        A site covers the nodes that reach it along the edges, those that it reaches, or both.
    outlet : name or list of names, optional
        Targets that stand for no node, such as 0.
    missing_weight : number, optional
        The weight of a node that has none, or has a code for "no data" such as -9999.
    add_repeats : bool, default False
        Add up the weights of a node that is listed more than once.
    decay : "linear" or callable, optional
        The share of its weight that a node earns at a distance from its site.
    layer : str, list of str or mapping, optional
        The sheet, map layer or NEXUS tree to read; or one for each table, as in
        ``{"edges": "Pipes", "nodes": "Loads"}``.
    progress : callable, optional
        Called now and then with the share that is done, from 0 to 1.

    Returns
    -------
    twdp.coverage.Instance
        Its `read` has an item for each table or file, the network first, with these attributes:
        `source` and `sheet`; `used`, the heading for each role; `unused`, the columns, sheets and
        sections that were left; `left_out` and `merged`, the number of rows for each reason;
        the `sites` of a wide table; and the sites that a table has `excluded` from the instance.

    Raises
    ------
    twdp.InputError
        If the input is wrong or ambiguous. It names the file, the place and the cause.
    twdp.LimitError
        If a file is past a limit of size, or the memory runs out.

    Warns
    -----
    twdp.InputWarning
        Where the answer could hang on a guess. It names the keyword that settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> from twdp import formats
    >>> pipes = pd.DataFrame(
    ...     {"from": ["a", "b"], "to": ["b", "c"], "len": [40, 70], "Material": ["PVC", "iron"]}
    ... )
    >>> instance = formats.read_instance(edges=pipes, radius=50)
    >>> instance.sets["b"]
    ('a', 'b')
    >>> instance.read[0].used
    {'source': 'from', 'target': 'to', 'length': 'len'}
    >>> instance.read[0].unused
    ['Material']
    """
    conventions = Conventions(
        columns, encoding, decimal, layer, outlet, missing_weight, add_repeats, direction
    )
    given = {"network": path, "edges": edges, "nodes": nodes, "sets": sets, "sites": sites}
    return assemble(Sources(given, conventions, progress), radius, decay)
