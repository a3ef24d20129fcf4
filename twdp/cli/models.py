"""twdp count, marginals and plan."""

import math
import sys
from typing import Any

import twdp
from twdp.cli import options
from twdp.cli.model_source import ModelSource
from twdp.cli.report import amount, print_fields, print_json, print_rows
from twdp.cli.running import Running, RunningAnywhere
from twdp.cli.streams import emit


def count(source: ModelSource, running: RunningAnywhere, as_json: options.Json = False) -> None:
    """Count a model's solutions.

    A .cnf file with weights also gets their total, and a .uai model gets log10 Z.
    """
    file, given = source.read(for_summing=True)
    from twdp.base.limits import shared_time_limit

    totals: dict[str, Any] = {}
    with running.resources() as allowed, shared_time_limit(allowed) as remaining:
        if file.weighted:
            totals["weighted_count"] = file.weighted.count(**given, **remaining())
            totals["count"] = twdp.count(file.weighted.formula, **given, **remaining())
        elif file.scale:
            natural = twdp.log_partition(file.model, scale=file.scale, **given, **allowed)
            totals["log10_z"] = natural / math.log(10)
        else:
            totals["count"] = twdp.count(file.model, **given, **allowed)
    if as_json:
        weighted = totals.get("weighted_count")
        if weighted and abs(weighted.adjusted()) > sys.float_info.max_10_exp - 2:
            # Most JSON readers would make it 0 or infinite.
            totals["log10_weighted_count"] = float(weighted.copy_abs().log10())
        print_json(totals)
    elif "log10_z" in totals:
        emit(f"log10 Z  {totals['log10_z']:.12g}\n")
    else:
        if file.weighted:
            emit(f"Weighted count  {totals['weighted_count']:g}\n")
        emit(f"Solutions  {amount(totals['count']).replace(',', '')}\n")


def marginals(source: ModelSource, running: RunningAnywhere, as_json: options.Json = False) -> None:
    """Give the probability of each variable's values."""
    file, given = source.read(for_summing=True)
    from twdp.queries.results import Infeasible

    try:
        with running.resources() as allowed:
            if file.weighted:
                shares = file.weighted.marginals(**given, **allowed)
            else:
                shares = twdp.marginals(file.model, scale=file.scale, **given, **allowed)
    except Infeasible:
        shares = None
    if as_json:
        print_json({"status": "infeasible" if shares is None else "feasible", "marginals": shares})
    elif shares is None:
        print_fields({"Status": "infeasible"})
    else:
        print_rows(
            ("Variable", "Value", "Probability"),
            (
                (str(variable), str(value), f"{share:.6g}")
                for variable, by_value in shares.items()
                for value, share in by_value.items()
            ),
        )


def plan(source: ModelSource, running: Running, as_json: options.Json = False) -> None:
    """Give a model's width, work and memory without solving it."""
    file, given = source.read()
    from twdp.base.limits import format_bytes

    with running.resources() as allowed:
        planned = twdp.plan(file.model, **given, **allowed)
    if as_json:
        shown = ("width", "work", "memory", "slices", "fits")
        print_json({name: getattr(planned, name) for name in shown})
    else:
        print_fields(
            {
                "Model": f"{len(file.model.domains):,} variables, "
                f"{len(file.model.constraints):,} constraints",
                "Width": str(planned.width),
                "Work": f"{round(planned.work):.3g} cell updates",
                "Memory": format_bytes(planned.memory)
                + ("" if planned.fits else ", past the limit"),
                "Slices": amount(planned.slices),
            }
        )
