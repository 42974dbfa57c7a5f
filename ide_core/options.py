"""The options of each method, checked."""

import dataclasses
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar


def _at_least(least: float, default: float | None, kind: type = numbers.Integral) -> Any:
    return field(default=default, metadata={"least": least, "kind": kind})


@dataclass(frozen=True)
class IdeOptions:
    """The published parameters. None stands for a default that depends on the problem."""

    population: int = _at_least(6, 30)
    """NP."""
    learning_period: int = _at_least(1, 10)
    """LP."""
    tabu_size: int = _at_least(0, 50)
    """TLS; 0 gives the tabu-free variant."""
    tabu_radius: float | None = _at_least(0, None, numbers.Real)
    """TR, in variables scaled to 0..1."""
    max_rejections: int = _at_least(0, 20)
    """NRmax."""
    max_stalled: int | None = _at_least(1, None)
    """SCmax."""
    max_generations: int | None = _at_least(0, None)
    """Gmax."""
    polish: bool = True
    updating: str = field(default="deferred", metadata={"choices": ("deferred", "immediate")})
    """As in SciPy. "immediate" is the published order; "deferred" makes a generation one call."""
    jitter: bool = False
    """Whether F is drawn for each variable. That keeps a small population from flattening."""


@dataclass(frozen=True)
class AutoOptions:
    """`auto` has one set of rules for all problems, so only its thoroughness can be set."""

    confirmations: int = _at_least(1, 3)
    """The fewest independent runs that must reach the answer before the search accepts it."""
    thoroughness: float = _at_least(0, 1.0, numbers.Real)
    """Multiplies the evaluations that the stopping rule will spend. Lower it for a slow model."""


@dataclass(frozen=True)
class NoOptions:
    """For a method that has none."""


Options = TypeVar("Options")


def parse_options(kind: type[Options], given: Mapping[str, Any], method: str) -> Options:
    fields = {option.name: option for option in dataclasses.fields(kind)}  # type: ignore[arg-type]
    for name, value in given.items():
        if name not in fields:
            known = ", ".join(fields) or "none"
            raise ValueError(f"method {method!r} has no option {name!r}; it has {known}")
        rule = fields[name].metadata
        if not rule or (value is None and fields[name].default is None):
            continue
        if "choices" in rule:
            if not (isinstance(value, str) and value in rule["choices"]):
                choices = " or ".join(map(repr, rule["choices"]))
                raise ValueError(f"{name} must be {choices}, not {value!r}")
        elif not (isinstance(value, rule["kind"]) and value >= rule["least"]):
            number = "a whole number" if rule["kind"] is numbers.Integral else "a number"
            raise ValueError(f"{name} must be {number} of at least {rule['least']}, not {value!r}")
    return kind(**given)
