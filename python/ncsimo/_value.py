"""The base of the immutable values that hold arrays."""

from collections.abc import Collection
from typing import Any, ClassVar, NoReturn, Self, cast

import numpy as np

Record = dict[str, Any]


class Value:
    """Compares, hashes and prints by its fields."""

    # Every cache asks for the hash and the key, and every task for the record. They are kept apart
    # from the fields, as a hash differs by process.
    __slots__ = ("__dict__", "__weakref__", "_known")
    _known: dict[str, Any]
    _DEFAULTS: ClassVar[tuple[tuple[str, object], ...]] = ()

    @classmethod
    def _of(cls, **fields: object) -> Self:
        """A value with `fields` as they are, unchecked."""
        value = object.__new__(cls)
        value._set(**fields)
        return value

    def _state(self) -> dict[str, Any]:
        return {name.lstrip("_"): field for name, field in vars(self).items()}

    def _arguments(self) -> dict[str, Any]:
        return self._state()

    def _record(self) -> dict[str, Any]:
        """Every field as JSON's types. Defaults are left out, so a new field moves no old key."""
        fields = ((name, _plain(field)) for name, field in self._state().items())
        return dict(field for field in fields if field not in self._DEFAULTS)

    def _refuse_fields_beyond(self, served: Collection[str]) -> None:
        """A subclass may add a field, and a result that ignored it would mislead."""
        if others := ", ".join(repr(name) for name in self._state() if name not in served):
            raise ValueError(f"ncsimo cannot serve the field {others} of {type(self).__name__}")

    def _set(self, **fields: object) -> None:
        vars(self).update(fields)
        object.__setattr__(self, "_known", {})

    def _key(self) -> tuple[object, ...]:
        return tuple(
            value.tobytes() if isinstance(value, np.ndarray) else value
            for value in self._arguments().values()
        )

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} is immutable: make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Value) or type(other) is not type(self):
            return NotImplemented
        return self is other or (
            hash(self) == hash(other) and self._known["key"] == other._known["key"]
        )

    def __hash__(self) -> int:
        if "hash" not in self._known:
            self._known.update(key=(key := self._key()), hash=hash(key))
        return cast(int, self._known["hash"])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for field in fields.values():
            if isinstance(field, np.ndarray):
                field.flags.writeable = False  # pickling forgets that
        self._set(**fields)

    def __repr__(self) -> str:
        fields = (f"{name}={_brief(value)}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({', '.join(fields)})"


def record(value: Value) -> Record:
    """A value as plain data. Every key, store row and file derives from it."""
    if "record" not in value._known:
        value._known["record"] = value._record()
    return dict(value._known["record"])


def _plain(field: object) -> object:
    if isinstance(field, Value):
        return field._record()
    return field.tolist() if isinstance(field, np.ndarray | np.generic) else field


def _brief(value: object) -> str:
    if not isinstance(value, np.ndarray):
        return repr(value)
    entries = [f"{entry:.6g}" for entry in value]
    if len(entries) > 16:
        entries = [*entries[:6], f"... {len(entries) - 8} more ...", *entries[-2:]]
    return f"[{', '.join(entries)}]"
