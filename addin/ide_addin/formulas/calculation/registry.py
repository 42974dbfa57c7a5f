"""The table of worksheet functions, and the decorators that add to it.

A function's `signature` has one letter for each parameter. Those after `|` are optional, and a
final `*` lets them repeat.

    v   a value; given an array, the function is applied to each element
    o   the same, but left empty it is None, as if it were left out
    c   a constant number that sets an option or a size; a float, or the Python default
    r   a range or an array, passed on unread
    a   the same, and computed as an array even in an ordinary formula
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from importlib import import_module
from itertools import chain, repeat
from typing import Annotated, Any, TypeVar

from ide_addin.formulas.calculation.reference import Operand
from ide_addin.formulas.coercion import as_text, to_number
from ide_addin.formulas.graph.kernels import (
    TO_NUMBER,
    TO_STRICT_NUMBER,
    TO_TRUTH,
    Kernel,
    on_numbers,
)
from ide_addin.formulas.graph.tape import Tape
from ide_addin.formulas.values import Array, ExcelError, box, map_values, single, with_errors
from ide_addin.workbook import Value

Body = TypeVar("Body", bound=Callable[..., Any])
Number = Array | float
Flag = Annotated[Number, "TRUE or FALSE"]
MAX_ARGUMENTS = 255


class Form(Enum):
    ELEMENTWISE = auto()
    """`body(tape, *arrays)` works on each element by itself."""
    RANGES = auto()
    """`body(batch, *arguments)` gets what its signature asks for."""
    LAZY = auto()
    """`body(batch, call, evaluate)` evaluates the arguments that it needs."""


class Tail(Enum):
    """What the blank rows at the foot of a whole column mean to a function."""

    NEEDED = auto()
    IGNORED = auto()
    """Nothing, as long as they stay blank, "" or FALSE."""
    COUNTED = auto()
    """The body weights its rows by `Batch.repeats`."""


@dataclass(frozen=True)
class Function:
    body: Callable[..., Any]
    form: Form
    required: str
    optional: str
    repeats: bool
    tail: Tail
    module: str
    """The module that defines it."""

    @cached_property
    def defaults(self) -> list[float | None]:
        """Of the body's parameters after the batch: None for one without, and for any repeats."""
        parameters = list(inspect.signature(self.body).parameters.values())[1:]
        return [None if p.default is p.empty else p.default for p in parameters] + [
            None
        ] * MAX_ARGUMENTS

    def letters(self, count: int) -> str | None:
        """The signature of a call with this many arguments; None if Excel would not accept it."""
        extra = count - len(self.required)
        if extra < 0 or count > MAX_ARGUMENTS:
            return None
        if self.repeats:
            times, left_over = divmod(extra, len(self.optional))
            return None if left_over else self.required + self.optional * times
        return self.required + self.optional[:extra] if extra <= len(self.optional) else None


class _Table(dict[str, Function]):
    """The functions by name. The `deferred` modules are imported when a name is not found."""

    deferred: tuple[str, ...] = ()

    def complete(self) -> dict[str, Function]:
        for module in self.deferred:
            import_module(module)
        self.deferred = ()
        return self

    def find(self, name: str) -> Function | None:
        return self.get(name) or self.complete().get(name)

    def __missing__(self, name: str) -> Function:
        if function := self.find(name):
            return function
        raise KeyError(name)


FUNCTIONS = _Table()
SHORTCUTS: dict[str, Callable[..., Operand | None]] = {}
"""`shortcut(batch, call)` is tried before the function. None means that it does not apply."""


def _register(
    names: str,
    signature: str,
    body: Callable[..., Any],
    form: Form,
    tail: Tail = Tail.NEEDED,
) -> None:
    required, _, optional = signature.rstrip("*").partition("|")
    module = _module_being_imported()
    for name in names.split():
        if name in FUNCTIONS:
            raise ValueError(f"{name} is defined twice")
        repeats = signature.endswith("*")
        FUNCTIONS[name] = Function(body, form, required, optional, repeats, tail, module)


def _module_being_imported() -> str:
    """Many bodies are closures or partials, so their own `__module__` would not tell."""
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    return str(frame.f_globals["__name__"]) if frame else ""


def _values_signature(formula: Callable[..., Any]) -> str:
    """Read from the code, since `inspect.signature` on every function would slow start-up."""
    optional = len(formula.__defaults__ or ())
    repeats = bool(formula.__code__.co_flags & inspect.CO_VARARGS)
    return "v" * (formula.__code__.co_argcount - optional) + "|" + "v" * optional + "v*" * repeats


def _annotations(formula: Callable[..., Any]) -> list[object]:
    """Those of the parameters, in order, or none at all."""
    return [kind for name, kind in formula.__annotations__.items() if name != "return"]


def function(names: str, signature: str, tail: Tail = Tail.NEEDED) -> Callable[[Body], Body]:
    """Register `body(batch, *arguments)` under each of the names, which spaces separate."""

    def decorate(body: Body) -> Body:
        _register(names, signature, body, Form.RANGES, tail)
        return body

    return decorate


def lazy(names: str, signature: str) -> Callable[[Body], Body]:
    def decorate(body: Body) -> Body:
        _register(names, signature, body, Form.LAZY)
        return body

    return decorate


def elementwise(names: str, signature: str) -> Callable[[Body], Body]:
    def decorate(body: Body) -> Body:
        _register(names, signature, body, Form.ELEMENTWISE)
        return body

    return decorate


def numeric_kernel(names: str, kernel: Kernel, signature: str = "v") -> None:
    """Register a kernel whose operands are numbers."""
    elementwise(names, signature)(lambda tape, *v: tape.map(kernel, *map(tape.convert, v)))


def numeric(names: str, *, strict: bool = False, **traits: Any) -> Callable[[Body], Body]:
    """Register a NumPy function of numbers (see `on_numbers`), with its Python defaults.

    A `strict` one refuses logicals. A parameter annotated as a Flag is read as IF reads its
    condition. `traits` are those of Kernel.
    """

    def decorate(formula: Body) -> Body:
        kernel = on_numbers(formula, name=names.split()[0], **traits)
        usual = TO_STRICT_NUMBER if strict else TO_NUMBER
        conversions = [TO_TRUTH if kind is Flag else usual for kind in _annotations(formula)]

        def body(tape: Tape, *values: Array) -> Array:
            numbers = map(tape.convert, values, chain(conversions, repeat(usual)))
            defaults = (formula.__defaults__ or ())[::-1][
                : formula.__code__.co_argcount - len(values)
            ]
            return tape.map(kernel, *numbers, *map(single, defaults[::-1]))

        _register(names, _values_signature(formula), body, Form.ELEMENTWISE)
        return formula

    return decorate


def on_values(names: str, **traits: Any) -> Callable[[Body], Body]:
    """Register a NumPy function of boxed values, which sees errors and text for itself."""

    def decorate(formula: Body) -> Body:
        kernel = Kernel(formula, **{"numeric": False, "name": names.split()[0], **traits})
        elementwise(names, _values_signature(formula))(lambda tape, *v: tape.map(kernel, *v))
        return formula

    return decorate


def as_float(value: Value) -> float:
    if type(value) is float:
        return value
    number = to_number(single(box(value))).item()
    if number != number:
        raise ExcelError(number)
    return float(number)


_CONVERSIONS: dict[object, Callable[[Value], object]] = {
    str: as_text,
    float: as_float,
    int: lambda value: int(as_float(value)),
    bool: lambda value: bool(as_float(value)),
    Value: lambda value: value,
}


def scalar(names: str) -> Callable[[Body], Body]:
    """Register a function of plain Python values, converted as its annotations say."""

    def decorate(formula: Body) -> Body:
        conversions = [_CONVERSIONS[kind] for kind in _annotations(formula)]
        conversions += conversions[-1:] * MAX_ARGUMENTS

        def on_element(*values: Value) -> Any:
            return formula(*(convert(v) for convert, v in zip(conversions, values, strict=False)))

        returns_number = formula.__annotations__["return"] in (float, int)
        kernel = Kernel(lambda *v: with_errors(map_values(on_element, *v), *v), returns_number)
        elementwise(names, _values_signature(formula))(lambda tape, *v: tape.map(kernel, *v))
        return formula

    return decorate
