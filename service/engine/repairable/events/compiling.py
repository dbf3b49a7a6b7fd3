"""Compile the simulator with numba, and keep the machine code on disk where that is possible."""

from collections.abc import Callable
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import extending
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without reference counts, which would take most of its time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_SOURCES = ("state.py", "quantiles.py", "compiling.py", "primitives.py", "kernel.py")


def compiled(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compile a function as part of its callers. For one with a single caller, that is much quicker."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compile the function that Python calls."""
    # numba names its cache by this name, and would notice a change in the function's own file only.
    sources = b"".join(Path(__file__).with_name(name).read_bytes() for name in _SOURCES)
    function.__qualname__ += "_" + sha256(sources).hexdigest()[:12]
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:
        # No folder can be written to, so each process compiles for itself.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


class _Reference(numba.types.Type):
    """The address of a named tuple, whose fields are read as the tuple's own are."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")


@extending.register_model(_Reference)
class _ReferenceModel(extending.models.PrimitiveModel):
    def __init__(self, models: Any, reference: _Reference) -> None:
        super().__init__(models, reference, models.lookup(reference.target).get_value_type().as_pointer())


@extending.infer_getattr
class _FieldType(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, field: str) -> Any:
        return reference.target[reference.target.fields.index(field)]


@extending.lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, field: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(field)))


@extending.intrinsic
def by_reference(typing_context: Any, value: Any) -> Any:
    """A named tuple that is passed as one address, valid until the caller returns.

    numba would pass every field of every array in each call, which doubles the time to compile and to run.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(value)(value), generate
