"""The files and options that a coverage instance is read from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from twdp.cli import arguments, options
from twdp.cli.progress import Progress

if TYPE_CHECKING:
    from twdp.coverage import Instance


def _table(columns: str) -> object:
    return Option(metavar="FILE", help=f"Table of {columns}")


@dataclass(frozen=True)
class InstanceSource:
    edges: Annotated[str | None, _table("source,target[,length], or of a river's reaches.")] = None
    nodes: Annotated[str | None, _table("node,weight[,x,y].")] = None
    sets: Annotated[str | None, _table("set,node[,cost][,distance], or a distance matrix.")] = None
    radius: Annotated[
        str | None, Option(metavar="R", help="A site covers the nodes within R, which may be inf.")
    ] = None
    sites: Annotated[
        str | None, _table("node[,cost][,radius][,group][,required]. [default: every node]")
    ] = None
    direction: Annotated[
        str | None,
        Option(metavar="D", help="upstream (a site covers what flows to it), downstream or both."),
    ] = None
    decay: Annotated[
        str | None, Option(metavar="linear", help="A node earns less the farther its site is.")
    ] = None
    outlet: Annotated[
        list[str] | None, Option(metavar="NAME", help="A target that means 'leaves the network'.")
    ] = None
    missing_weight: Annotated[
        str | None, Option(metavar="W", help="The weight of nodes that are given none.")
    ] = None
    add_repeats: Annotated[
        bool, Option("--add-repeats", help="Add up the weights of a node that is listed twice.")
    ] = False
    layer: Annotated[
        list[str] | None,
        Option(metavar="[TABLE=]NAME", help="A sheet, map layer or tree to read, as nodes=Loads."),
    ] = None
    column: Annotated[
        list[str] | None,
        Option(metavar="ROLE=NAME", help="Your heading for a column, as weight=kW; or none."),
    ] = None
    decimal: Annotated[
        str | None, Option(metavar="point|comma", help="The decimal mark, where a file is unclear.")
    ] = None

    @property
    def paths(self) -> list[str | None]:
        return [self.edges, self.nodes, self.sets, self.sites]

    def read(
        self,
        path: str | None,
        encoding: options.Encoding,
        *,
        needs_lengths: bool = False,
        minimizes: bool = False,
    ) -> "Instance":
        """The keywords say what the question needs, as for `assemble`."""
        from twdp.formats.assembling import assemble
        from twdp.formats.sources import Sources
        from twdp.formats.tables.columns import Conventions

        radius = arguments.distance("--radius", self.radius, self.decimal)
        conventions = Conventions(
            columns=arguments.column_roles(self.column),
            encoding=encoding,
            decimal=self.decimal,
            layer=self.layer,
            outlet=self.outlet,
            missing_weight=arguments.number("--missing-weight", self.missing_weight, self.decimal),
            add_repeats=self.add_repeats,
            direction=self.direction,
        )
        given = dict(zip(("edges", "nodes", "sets", "sites"), self.paths, strict=True))
        with Progress("Reading") as progress:
            sources = Sources({"network": path, **given}, conventions, progress)
            return assemble(
                sources, radius, self.decay, needs_lengths=needs_lengths, minimizes=minimizes
            )
