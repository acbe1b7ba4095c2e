"""The part of `dataclasses` that we use, at a thirtieth of the cost to import and to declare a class.

The standard module takes longer than Z3 needs for an easy task. Its functions work on these classes too.
The one difference is that `frozen` is held by the type checker alone.
"""

from __future__ import annotations

from operator import attrgetter

TYPE_CHECKING = False  # nor do we wait for `typing`
if TYPE_CHECKING:
    from typing import Any

__all__ = ["dataclass", "field", "names", "replace"]

_NONE: Any = object()


class _Field:
    def __init__(self, default: Any = _NONE, default_factory: Any = _NONE, **flags: bool) -> None:
        self.default, self.factory, self.flags = default, default_factory, flags

    def has(self, flag: str) -> bool:
        return self.flags.get(flag, flag != "kw_only")


class _AsStandard:
    """`__dataclass_fields__`, made when the standard module asks for it."""

    def __get__(self, _: object, cls: Any) -> Any:
        import dataclasses

        def standard(f: _Field) -> Any:
            given = {"default": f.default, "default_factory": f.factory, **f.flags}
            return dataclasses.field(**{key: value for key, value in given.items() if value is not _NONE})

        rows = [(name, object, standard(f)) for name, f in cls._record.items()]
        twin: Any = dataclasses.make_dataclass(cls.__name__, rows)
        cls.__dataclass_fields__ = twin.__dataclass_fields__
        return twin.__dataclass_fields__


def _initialiser(cls: Any) -> Any:
    scope: dict[str, Any] = {"_NONE": _NONE}
    plain, keywords, lines = ["self"], list[str](), ["pass"]
    for name, f in cls._record.items():
        made = f.factory is not _NONE
        scope[f"_{name}_"] = f.factory if made else f.default
        if f.has("init"):
            default = "=_NONE" if made else f"=_{name}_" if f.default is not _NONE else ""
            (keywords if f.has("kw_only") else plain).append(name + default)
            lines.append(f"self.{name} = " + (f"_{name}_() if {name} is _NONE else {name}" if made else name))
        elif made or f.default is not _NONE:
            lines.append(f"self.{name} = _{name}_{'()' * made}")
    lines += ["self.__post_init__()"] * hasattr(cls, "__post_init__")
    exec(f"def __init__({', '.join(plain + ['*'] * bool(keywords) + keywords)}): {'; '.join(lines)}", scope)
    return scope["__init__"]


def _record(cls: Any, frozen: bool = False, eq: bool = True, repr: bool = True) -> Any:
    fields: dict[str, _Field] = dict(getattr(cls, "_record", {}))
    for name in cls.__annotations__:
        given = cls.__dict__.get(name, _NONE)
        fields[name] = f = given if isinstance(given, _Field) else _Field(given)
        if f is given:
            delattr(cls, name) if f.default is _NONE else setattr(cls, name, f.default)

    def initialise(self: Any, *args: Any, **kwargs: Any) -> None:  # most classes have no instance in a run
        cls.__init__ = _initialiser(cls)
        cls.__init__(self, *args, **kwargs)

    def shown(self: Any) -> str:
        parts = [f"{name}={getattr(self, name)!r}" for name, f in fields.items() if f.has("repr")]
        return f"{type(self).__qualname__}({', '.join(parts)})"

    cls._record, cls.__init__, cls.__dataclass_fields__ = fields, initialise, _AsStandard()
    positional = [name for name, f in fields.items() if f.has("init") and not f.has("kw_only")]
    cls.__match_args__ = tuple(positional)  # type: ignore[misc]
    if repr and "__repr__" not in cls.__dict__:
        cls.__repr__ = shown
    if eq:
        compared = [name for name, f in fields.items() if f.has("compare")]
        key: Any = attrgetter(*compared) if compared else lambda _: ()
        cls.__eq__ = lambda a, b: key(a) == key(b) if type(a) is type(b) else NotImplemented
        cls.__hash__ = (lambda a: hash(key(a))) if frozen else None
    return cls


def names(record: object) -> list[str]:
    """Of the fields of a record or a standard dataclass. Any other object has none."""
    return list(getattr(record, "_record" if hasattr(record, "_record") else "__dataclass_fields__", ()))


if TYPE_CHECKING:
    from dataclasses import dataclass, field, replace
else:
    field = _Field

    def dataclass(cls=None, **options):
        return _record(cls) if cls else lambda cls: _record(cls, **options)

    def replace(record, /, **changes):
        if not hasattr(record, "_record"):
            import dataclasses

            return dataclasses.replace(record, **changes)
        kept = {n: getattr(record, n) for n, f in record._record.items() if f.has("init")}
        return type(record)(**kept | changes)
