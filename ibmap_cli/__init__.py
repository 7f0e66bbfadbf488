"""Explain what a Bayesian network observed, assigning only the variables that matter."""

from importlib import import_module
from typing import TYPE_CHECKING

from ibmap_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from ibmap_cli.api.comparison import Comparison, compare
    from ibmap_cli.api.diagnosis import Diagnosis, diagnose
    from ibmap_cli.api.many import diagnose_many, solve_many
    from ibmap_cli.api.pictures import Picture
    from ibmap_cli.api.posteriors import Posteriors, posteriors
    from ibmap_cli.api.queries import load, solve
    from ibmap_cli.api.results import Result
    from ibmap_cli.api.troubleshooting import Call, troubleshoot
    from ibmap_cli.api.validation import Validation, validate
    from ibmap_cli.diagnosis.results import Suspect
    from ibmap_cli.model.errors import InputError
    from ibmap_cli.model.explanation import Explanation
    from ibmap_cli.model.network import Network
    from ibmap_cli.model.variable import Variable

__all__ = [
    "Call",
    "Comparison",
    "Diagnosis",
    "Explanation",
    "InputError",
    "Network",
    "Picture",
    "Posteriors",
    "Result",
    "Suspect",
    "Validation",
    "Variable",
    "compare",
    "diagnose",
    "diagnose_many",
    "load",
    "posteriors",
    "solve",
    "solve_many",
    "troubleshoot",
    "validate",
]

_HOMES = {
    "api.comparison": ("Comparison", "compare"),
    "api.diagnosis": ("Diagnosis", "diagnose"),
    "api.many": ("diagnose_many", "solve_many"),
    "api.pictures": ("Picture",),
    "api.posteriors": ("Posteriors", "posteriors"),
    "api.queries": ("load", "solve"),
    "api.results": ("Result",),
    "api.troubleshooting": ("Call", "troubleshoot"),
    "api.validation": ("Validation", "validate"),
    "diagnosis.results": ("Suspect",),
    "model.errors": ("InputError",),
    "model.explanation": ("Explanation",),
    "model.network": ("Network",),
    "model.variable": ("Variable",),
}


def __getattr__(name: str) -> object:
    """Import on first use, so that `ibmap --help` and shell completion do not wait for numpy."""
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    """For a notebook's completion."""
    return [*__all__, "__version__"]
