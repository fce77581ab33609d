"""A stand-in for Python's `versionable`. It only works out each class's pin, from the annotations and the grammar."""
import dataclasses, datetime, decimal, hashlib, pathlib, re, typing, uuid

import numpy

NAMES = {
    type(None): "None", None: "None", typing.Any: "Any", numpy.ndarray: "ndarray", re.Pattern: "Pattern",
    **{each: each.__name__ for each in (int, float, str, bool, bytes, complex, decimal.Decimal, uuid.UUID, pathlib.Path)},
    **{each: each.__name__ for each in (datetime.datetime, datetime.date, datetime.time, datetime.timedelta)},
}
CLASSES = []


class Versionable:
    def __init_subclass__(cls, *, version, hash, name):
        cls.__declared__ = {"name": name, "version": version, "hash": hash}
        CLASSES.append(cls)


def literal(value):
    return "'" + value.replace("\\", "\\\\").replace("'", "\\'") + "'" if isinstance(value, str) else repr(value)


def canonical(hint):
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Literal:
        return f"Literal[{', '.join(map(literal, parts))}]"
    if origin is typing.Union:
        return f"Union[{', '.join(sorted(set(map(canonical, parts))))}]"
    if origin is numpy.ndarray:
        return f"ndarray[{numpy.dtype(typing.get_args(parts[1])[0]).name}]"
    if origin:
        return f"{origin.__name__}[{', '.join('...' if part is ... else canonical(part) for part in parts)}]"
    if hint in NAMES:
        return NAMES[hint]
    return hint.__declared__["name"] if issubclass(hint, Versionable) else hint.__name__


def pin(cls):
    hints = typing.get_type_hints(cls)
    names = sorted(field.name for field in dataclasses.fields(cls) if not field.name.startswith("_"))
    return hashlib.sha256(",".join(f"{name}:{canonical(hints[name])}" for name in names).encode()).hexdigest()[:6]
