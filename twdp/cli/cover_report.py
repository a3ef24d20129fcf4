"""The answer of `twdp cover`, for people and for programs."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any, NamedTuple

from twdp.cli.reading_report import readings_for_people, readings_for_programs
from twdp.cli.report import amount, listing, print_fields, print_json, print_rows
from twdp.cli.streams import emit

if TYPE_CHECKING:
    from twdp.coverage import Curve, Instance, Solution

_ROWS_SHOWN = 40


class Answer(NamedTuple):
    solution: "Solution"
    curve: "Curve | None" = None
    existing: "Solution | None" = None


def print_for_programs(instance: "Instance", answer: Answer) -> None:
    from twdp.base.numbers import as_a_budget

    keys = _keys(answer.solution)
    if answer.curve:
        keys["curve"] = [(as_a_budget(cost), value) for cost, value in answer.curve.points]
        keys |= {"curve_status": answer.curve.status, "curve_bounds": answer.curve.bounds}
    if answer.solution.minimized and answer.solution.value is not None:
        keys |= {
            f"{word}_distance": far for word, far in _distances(instance, answer.solution).items()
        }
    if answer.existing:
        keys["existing"] = _keys(answer.existing)
    print_json({**keys, "read": readings_for_programs(instance)})


def _keys(solution: "Solution") -> dict[str, Any]:
    from twdp.base.numbers import as_a_budget

    keys = {field.name: getattr(solution, field.name) for field in fields(solution)}
    return keys | {"cost": as_a_budget(solution.cost)}


def _distances(instance: "Instance", solution: "Solution") -> dict[str, Any]:
    """Over the nodes of positive weight. The total and the mean go by weight."""
    from twdp.base.numbers import exact

    weights = instance.weights
    pairs = [(weights[node], far) for node, far in solution.distances.items() if weights[node] > 0]
    total = solution.value
    if solution.minimized != "distance":
        exactly = sum(exact(weight, "A weight") * exact(far, "A distance") for weight, far in pairs)
        total = int(exactly) if exactly == int(exactly) else float(exactly)
    mean = float(total) / float(instance.total_weight or 1)
    greatest = max((far for _, far in pairs), default=0)
    greatest = solution.value if solution.minimized == "radius" else greatest
    return {"total": total, "mean": mean, "greatest": greatest}


def print_for_people(instance: "Instance", answer: Answer, budget: Any) -> None:
    """`budget` is None where the question was for the least cost."""
    solution, existing = answer.solution, answer.existing
    rows: dict[str, str | None] = {"Read": _what_was_read(instance)}
    rows |= {**readings_for_people(instance), "Status": solution.status}
    if solution.value is not None:
        if solution.status != "optimal" and solution.bound is not None:
            side = "no cover costs less than" if budget is None else "the optimum is at most"
            side = f"the least {solution.minimized} is at least" if solution.minimized else side
            rows["Status"] = f"{solution.status}; {side} {amount(solution.bound)}"
        if solution.minimized:
            distances = _distances(instance, solution)
            distances["mean"] = float(f"{distances['mean']:.7g}")
            if solution.minimized == "radius":  # what was asked for comes first
                distances = dict(reversed(distances.items()))
            rows |= {f"{word.title()} distance": amount(far) for word, far in distances.items()}
        else:
            rows["Covered"] = _covered(solution.value, instance)
        rows["Cost"] = amount(solution.cost) + ("" if budget is None else f" of {amount(budget)}")
        rows[f"Sets ({len(solution.selected):,})"] = listing(solution.selected)
    if existing:
        rows["Existing"] = f"{_covered(existing.value, instance)}, by {listing(existing.selected)}"
    if solution.value is None:
        rows["Reason"] = solution.reason
    else:
        rows["Method"] = f"{solution.method}: {solution.reason}"
    rows["Width"] = None if solution.width is None else str(solution.width)
    print_fields(rows)
    _print_sets("Set", instance, solution)
    if existing:
        _print_sets("Existing", instance, existing)
    if answer.curve and answer.curve.points:
        _print_curve(instance, answer.curve)


def _what_was_read(instance: "Instance") -> str:
    host = instance.network.host
    sizes = [_counted(host.count, "node"), _counted(len(host.edges), "edge")]
    if len(host.edges):
        sizes.append(_counted(host.parts, "part"))
    sizes += [f"total weight {amount(instance.total_weight)}", _counted(len(instance.names), "set")]
    return ", ".join(sizes) + ("" if instance.direction == "both" else f" ({instance.direction})")


def _print_sets(heading: str, instance: "Instance", solution: "Solution") -> None:
    if not solution.selected:
        return
    shown = solution.selected[:_ROWS_SHOWN]
    costs = instance.costs
    losses = solution.contributions
    rows = (
        (str(name), amount(costs[name]), "needed" if losses[name] is None else amount(losses[name]))
        for name in shown
    )
    emit("\n")
    print_rows((heading, "Cost", "Contribution"), rows)
    if len(shown) < len(solution.selected):
        emit(f"These are {len(shown)} of {len(solution.selected):,} sets; --json gives all.\n")


def _print_curve(instance: "Instance", curve: "Curve") -> None:
    points, count = curve.points, min(len(curve.points), _ROWS_SHOWN)
    shown = [step * (len(points) - 1) // max(count - 1, 1) for step in range(count)]
    rows = [[*map(amount, points[at]), _share(points[at][1], instance)] for at in shown]
    headings = ["Cost", "Covered", "Share"]
    if curve.status == "feasible":
        headings.append("At most")
        for row, at in zip(rows, shown, strict=True):
            row.append("?" if curve.bounds[at] is None else amount(curve.bounds[at]))
    emit("\n")
    print_rows(headings, rows)
    if count < len(points):
        emit(f"These are {count} of {len(points):,} points; --json and --save-curve give all.\n")


def _covered(value: Any, instance: "Instance") -> str:
    return f"{amount(value)} of {amount(instance.total_weight)} ({_share(value, instance)})"


def _share(value: Any, instance: "Instance") -> str:
    return f"{float(value) / float(instance.total_weight):.1%}" if instance.total_weight else "-"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
