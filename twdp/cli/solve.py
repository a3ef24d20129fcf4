"""twdp solve."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated

from typer import Option

import twdp
from twdp.cli import arguments, options
from twdp.cli.model_source import ModelSource
from twdp.cli.report import amount, listing, print_fields, print_json
from twdp.cli.running import RunningAnywhere
from twdp.cli.streams import emit, printable

if TYPE_CHECKING:
    from twdp.queries.results import Result


def solve(
    source: ModelSource,
    running: RunningAnywhere,
    maximize: Annotated[bool, Option("--maximize", help="Whatever the file says.")] = False,
    minimize: Annotated[bool, Option("--minimize", help="Whatever the file says.")] = False,
    method: Annotated[
        str, Option(metavar="NAME", help="auto, dp (refuses what is too wide) or milp (HiGHS).")
    ] = "auto",
    conflict: Annotated[
        bool, Option("--conflict", help="If infeasible, name constraints that conflict.")
    ] = False,
    as_json: options.Json = False,
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="FILE", help="Save the result as .json or .csv."),
    ] = None,
) -> None:
    """Find a model's best assignment."""
    if maximize:
        arguments.refuse_unused("--maximize", minimize=minimize)
    arguments.check_outputs([(output, (".json", ".csv"))], source.paths)
    file, given = source.read()
    from twdp.base.limits import shared_time_limit
    from twdp.queries.results import Interrupted

    is_minimizing = minimize or (file.minimize and not maximize)
    optimize = twdp.minimize if is_minimizing else twdp.maximize
    clashing, is_interrupted = None, False
    with running.resources() as allowed, shared_time_limit(allowed) as remaining:
        try:
            best = optimize(file.model, method=method, **given, **allowed)
        except Interrupted as stop:
            best, is_interrupted = stop.result, True
        if conflict and best.status == "infeasible":
            found = twdp.conflict(file.model, method=method, **given, **remaining())
            clashing = [each.name for each in found]

    if as_json:
        answer = {field.name: getattr(best, field.name) for field in fields(best)}
        print_json({**answer, "conflict": clashing} if conflict else answer)
    else:
        _print_result(best, is_minimizing, file.scale)
        if clashing:
            names = "".join(f"  {printable(str(name))}\n" for name in clashing)
            emit(f"These cannot all hold:\n{names}")
    if output:
        from twdp.formats import save

        save(best, output)
    if is_interrupted:
        raise KeyboardInterrupt


def _print_result(best: "Result", is_minimizing: bool, scale: float) -> None:
    rows = {"Status": best.status}
    if best.assignment is not None:
        label = "Minimum" if is_minimizing else "Maximum"
        if best.status != "optimal":
            side = "minimum is at least" if is_minimizing else "maximum is at most"
            label, rows["Status"] = "Best found", f"{best.status}; the {side} {amount(best.bound)}"
        product = "ln product" if scale == 1 else "log10 product"
        rows[product if scale else label] = amount(best.value)
        rows["Assignment"] = listing([f"{name}={value}" for name, value in best.assignment.items()])
    print_fields({**rows, "Method": f"{best.method}: {best.reason}"})
