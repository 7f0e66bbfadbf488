"""The variables that a question is about."""

from collections.abc import Callable
from dataclasses import dataclass

import click

from ibmap_cli.commands.options.bundle import FILE_PATH, Callback, bundle
from ibmap_cli.commands.options.completion import Names
from ibmap_cli.model.errors import InputError
from ibmap_cli.model.network import Network
from ibmap_cli.model.targets import Target, targets_from_value


@dataclass(frozen=True)
class GivenTargets:
    """Targets as they were typed."""

    targets: tuple[str, ...]
    target_files: tuple[str, ...]

    def __bool__(self) -> bool:
        return bool(self.targets or self.target_files)

    def load(self, network: Network) -> tuple[Target, ...]:
        found = targets_from_value(network, self.targets)
        for path in self.target_files:
            from ibmap_cli.formats.target_files import read_targets

            found += tuple(read_targets(network, path))
        if self and not found:
            raise InputError("--target needs a variable, but is empty.")
        return found


TARGET_PARAMETERS = (
    click.Option(
        ["-t", "--target", "targets"],
        multiple=True,
        metavar="VAR",
        shell_complete=Names("optional"),
        help="A variable that could be at fault; 'VAR=A|B' names its faulty states. Repeat it, or "
        "separate with commas.",
    ),
    click.Option(
        ["--target-file", "target_files"],
        multiple=True,
        type=FILE_PATH,
        metavar="FILE",
        help="Targets, one a line, or a UAI .query file.",
    ),
)

target_options = bundle("named", GivenTargets, *TARGET_PARAMETERS)
"""The targets, as `named: GivenTargets`."""


def _at_most_one(ctx: click.Context, param: click.Parameter, states: tuple[str, ...]) -> str | None:
    if len(set(states)) > 1:
        raise click.UsageError("--pursue takes one state at a time. -k explains more suspects.")
    return next(iter(states), None)


def tests_option(meaning: str) -> Callable[[Callback], Callback]:
    return click.option(
        "--test", "tests", multiple=True, metavar="VAR", shell_complete=Names("never"), help=meaning
    )


def pursuit_options(callback: Callback) -> Callback:
    """What a diagnosis follows up, as `tests` and `pursue`."""
    tests = tests_option(
        "A variable that could be observed next. Repeat it, or separate with commas.  "
        "[default: those that the file marks, else the leaves]"
    )
    pursue = click.option(
        "--pursue",
        multiple=True,
        callback=_at_most_one,
        metavar="VAR=STATE",
        shell_complete=Names("always"),
        help="Why not this? Explain it, and weigh each finding for it.  "
        "[default: the first suspect]",
    )
    return pursue(tests(callback))
