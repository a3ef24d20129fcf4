"""The list of commands, and how each way of ending becomes an exit status."""

from collections.abc import Sequence
from typing import Annotated

import typer

import twdp
from decompositions.errors import InputError, LimitError
from twdp.base.advice import on_the_command_line
from twdp.base.executors import ClusterLost
from twdp.base.output import is_closed_pipe
from twdp.cli import cover, explain, graphs, models, solve
from twdp.cli.groups import with_groups_spread
from twdp.cli.streams import emit, note, notes_on_stderr

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    cover.cover,
    solve.solve,
    models.count,
    models.marginals,
    models.plan,
    graphs.decompose,
    graphs.validate,
    explain.explain,
):
    app.command()(with_groups_spread(command))


def _print_version(is_asked: bool) -> None:
    if is_asked:
        emit(f"twdp {twdp.__version__}\n")
        raise typer.Exit


@app.callback()
def _twdp(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Exact dynamic programming over tree decompositions.

    Exit status: 0 answered, 1 validate says no, 2 bad input, 3 past a limit, 4 cluster lost.
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    try:
        with on_the_command_line(), notes_on_stderr():
            app(list(arguments), prog_name="twdp")
    except SystemExit as ending:
        # Typer prints help itself, and exits with 1 if the reader has left.
        return 0 if isinstance(ending.__context__, BrokenPipeError) else int(ending.code or 0)
    except ClusterLost as error:
        note(f"Error: {error}")
        return 4
    except (InputError, OSError) as error:
        if isinstance(error, OSError) and is_closed_pipe(error):
            return 0
        note(f"Error: {error}")
        return 2
    except LimitError as error:
        note(f"Error: {error}")
        return 3
    except MemoryError:
        note(
            "Error: out of memory. If the input is large, give a smaller one, such as fewer "
            "--sites, or use a larger machine. If it is small, a lower --memory splits the work."
        )
        return 3
    return 0
