"""twdp cover."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import twdp
from decompositions.errors import InputError
from twdp.base.assumptions import warn
from twdp.cli import arguments, options
from twdp.cli.conditions import Conditions
from twdp.cli.cover_report import Answer, print_for_people, print_for_programs
from twdp.cli.instance_source import InstanceSource
from twdp.cli.running import RunningAnywhere, require_extra

if TYPE_CHECKING:
    from twdp.coverage import Comparison, Curve, Instance, Solution


def _file(meaning: str, *names: str) -> object:
    return Option(*names, metavar="FILE", help=meaning)


@dataclass(frozen=True)
class _Outputs:
    output: Annotated[
        str | None, _file("Save the solution as .json, .csv or .geojson.", "--output", "-o")
    ] = None
    save_served: Annotated[str | None, _file("Save who serves each node as .csv.")] = None
    save_curve: Annotated[str | None, _file("Save the curve as .json or .csv.")] = None
    save_instance: Annotated[str | None, _file("Save the instance as .json.")] = None
    plot: Annotated[str | None, _file("Draw the answer as .png, .svg or .pdf.")] = None

    def check(self, inputs: list[str | None]) -> None:
        suffixes = [
            (self.output, (".geojson", ".json", ".csv")),
            (self.save_served, (".csv",)),
            (self.save_curve, (".json", ".csv")),
            (self.save_instance, (".json",)),
            (self.plot, (".png", ".svg", ".pdf")),
        ]
        arguments.check_outputs(suffixes, inputs)
        if self.plot:
            require_extra("matplotlib", "plot", "--plot")

    def write(self, instance: "Instance", answer: Answer) -> None:
        from twdp.base.output import write_whole
        from twdp.formats.saved.saving import save, served_csv

        if self.output:
            save(answer.solution, self.output, instance)
        if self.save_served:
            write_whole(self.save_served, served_csv(instance, answer.solution))
        if self.save_curve and answer.curve:
            save(answer.curve, self.save_curve)
        if self.save_instance:
            save(instance, self.save_instance)
        if self.plot:
            from twdp.explain.plots import picture

            kind = Path(self.plot).suffix[1:].lower()
            write_whole(self.plot, picture(instance, answer.solution, answer.curve, kind))


@dataclass(frozen=True)
class _Goal:
    """Which question is asked."""

    budget: options.Budget = None
    target: Annotated[
        str | None,
        Option(metavar="WEIGHT|all|90%", help="With no budget: cover this much at least cost."),
    ] = None
    compare: Annotated[
        bool, Option("--compare", help="With no budget: score the required sets against the best.")
    ] = False
    minimize: Annotated[
        str | None,
        Option(
            metavar="distance|radius",
            help="For the budget, the least total (p-median) or worst (p-center) distance.",
        ),
    ] = None
    curve: Annotated[bool, Option("--curve", help="Answer every budget up to B.")] = False
    method: options.Method = "auto"
    epsilon: Annotated[
        float | None, Option(metavar="E", help="The share of the optimum that fptas may lose.")
    ] = None

    @property
    def is_given(self) -> bool:
        return self.budget is not None or self.target is not None or self.compare

    def check(self, source: InstanceSource, conditions: Conditions, outputs: _Outputs) -> None:
        if self.minimize is not None:
            if self.minimize not in ("distance", "radius"):
                raise InputError(
                    "--minimize takes distance (p-median) or radius (p-center), "
                    f"not {self.minimize!r}."
                )
            other_goals = {"target": self.target, "compare": self.compare, "curve": self.curve}
            earnings = {"decay": source.decay, "shares": conditions.shares, "epsilon": self.epsilon}
            arguments.refuse_unused(
                "--minimize", **other_goals, **earnings, save_curve=outputs.save_curve
            )
            if self.budget is None:
                raise InputError("--minimize needs --budget: how many sites, or their total cost.")
        for_a_budget = {"budget": self.budget, "curve": self.curve, "epsilon": self.epsilon}
        if self.compare:
            arguments.refuse_unused("--compare", target=self.target)
        if self.compare or self.target is not None:
            instead = "--compare" if self.compare else "--target"
            arguments.refuse_unused(instead, **for_a_budget, save_curve=outputs.save_curve)


def cover(
    *,
    path: Annotated[
        str | None,
        Argument(
            metavar="[NETWORK]",
            help="A saved instance; GraphML or JSON; .inp; Newick or NEXUS; or a layer of lines.",
        ),
    ] = None,
    source: InstanceSource,
    encoding: options.Encoding = None,
    goal: _Goal,
    conditions: Conditions,
    as_json: options.Json = False,
    outputs: _Outputs,
    running: RunningAnywhere,
) -> None:
    """Choose the best sites: covering, p-median or p-center.

    A site covers a set of nodes: those within --radius, or those that --sets lists.

    \b
    Maximal covering  twdp cover net.inp --radius 500 --budget 5
    Set covering      twdp cover --edges pipes.csv --radius 500 --target all
    p-median          twdp cover --sets trips.csv --minimize distance --budget 5
    """
    goal.check(source, conditions, outputs)
    only_converts = outputs.save_instance and outputs == _Outputs(
        save_instance=outputs.save_instance
    )
    if not goal.is_given and (not only_converts or goal.curve or as_json):
        raise InputError("Give --budget, or --target for the cheapest way to cover a weight.")
    if not goal.is_given:
        arguments.refuse_unused(
            "--save-instance alone",
            quota=conditions.quota,
            apart=conditions.apart,
            shares=conditions.shares,
            connected=conditions.connected,
        )
        if conditions.require or conditions.exclude:
            warn("--require and --exclude are not saved. A column of required sites would be.")
    budget = arguments.number("--budget", goal.budget, source.decimal)
    target = arguments.target(goal.target, source.decimal)
    outputs.check([path, *source.paths])

    asked = {"needs_lengths": conditions.apart is not None, "minimizes": goal.minimize is not None}
    instance = source.read(path, encoding, **asked)
    keywords = conditions.keywords(instance, source.decimal)
    if outputs.output and outputs.output.lower().endswith(".geojson"):
        from twdp.formats.networks.geojson import check_mappable

        check_mappable(instance)
    if not goal.is_given:
        return twdp.formats.save(instance, str(outputs.save_instance))

    def report(answer: Answer) -> None:
        # The answer is printed first, so that a file that cannot be written does not lose it.
        if as_json:
            print_for_programs(instance, answer)
        else:
            print_for_people(instance, answer, answer.existing.cost if answer.existing else budget)
        outputs.write(instance, answer)

    try:
        with running.resources() as allowed:
            wants_curve = goal.curve or outputs.save_curve is not None
            found = _ask(instance, goal, budget, target, wants_curve, {**keywords, **allowed})
            answer = _answer(found)
    except twdp.Interrupted as stop:
        report(_answer(stop.result))
        raise
    report(answer)


def _ask(
    instance: "Instance",
    goal: _Goal,
    budget: Any,
    target: Any,
    wants_curve: bool,
    keywords: dict[str, Any],
) -> "Solution | Curve | Comparison":
    from twdp import coverage

    if goal.minimize:
        del keywords["shares"]
        nearest = coverage.p_median if goal.minimize == "distance" else coverage.p_center
        return nearest(instance, budget, goal.method, **keywords)
    if goal.compare:
        return coverage.compare(instance, keywords.pop("required"), goal.method, **keywords)
    if target is not None:
        return coverage.cheapest(instance, target, goal.method, **keywords)
    ask = coverage.curve if wants_curve else coverage.solve
    return ask(instance, budget, goal.method, epsilon=goal.epsilon, **keywords)


def _answer(found: "Solution | Curve | Comparison") -> Answer:
    from twdp.coverage import Comparison, Curve

    if isinstance(found, Comparison):
        return Answer(found.best, existing=found.existing)
    if not isinstance(found, Curve):
        return Answer(found)
    if found.status == "feasible":
        warn("Not every point of the curve is proven optimal.")
    return Answer(found.solution_at(found.budget), found)
