"""What all parts of a document have in common."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from geobeta._document.faults import as_input_error, join_path, refuse
from geobeta._errors import Fault, InputError
from geobeta.spec.wording import quote, suggest

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _RaisesInputError(ModelMetaclass):
    """Makes a part that is built in code raise `InputError`, like one that is read from a file.

    This is a metaclass because an `__init__` would also run for every nested part.
    """

    if not TYPE_CHECKING:  # so that type checkers still see each part's own signature

        def __call__(cls, /, *args, **keys):
            try:
                return super().__call__(*args, **keys)
            except ValidationError as error:
                raise as_input_error(error) from None


def _tidy_schema(schema: dict[str, Any]) -> None:
    keys = schema["properties"]
    # Code may leave out a key that has one possible value, such as `version`. A file must give it.
    fixed = [key for key, entry in keys.items() if "const" in entry]
    if fixed:
        schema["required"] = fixed + schema.get("required", [])
    for entry in keys.values():
        entry.pop("title", None)
        if entry.get("default", 0) is None or isinstance(entry.get("default"), dict | list):
            del entry["default"]


class Part(BaseModel, metaclass=_RaisesInputError):
    """An immutable part of a document, whose fields are its keys. A bad or unknown key raises `InputError`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True, json_schema_extra=_tidy_schema
    )

    other_names: ClassVar[Mapping[str, str]] = {}
    """What textbooks and other programs call our keys; used for hints only."""
    word_keys: ClassVar[tuple[str, ...]] = ()
    """Keys of this part whose text is a word or a name, not an expression."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            known = cls.model_fields
            refuse(cls._unknown(str(key)) for key in given if key not in known)
        return given

    @classmethod
    def _unknown(cls, key: str) -> Fault:
        meant = cls.other_names.get(key.lower(), key)
        return Fault(join_path("", key), f"unknown key{suggest(meant, cls.model_fields)}")

    @model_validator(mode="after")
    def _refuse_faults(self) -> Any:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        """What is wrong between this part's keys, each of which is right by itself. Paths start at the part."""
        return iter(())

    def to_dict(self) -> dict[str, Any]:
        """This part as plain data for JSON or YAML, with its defaults written out. It reads back as an equal part."""
        return self.model_dump(mode="json", exclude_none=True)


def of_type(**kinds: type[Part]) -> Any:
    """A validator for a part of several kinds. Its `type` picks one, so that only that kind's faults are reported."""

    def read(given: Any) -> Any:
        if isinstance(given, tuple(kinds.values())):
            return given
        if not isinstance(given, Mapping):
            raise ValueError(f"must be a mapping of keys to values, not {quote(given)}")
        kind = given.get("type")
        if not isinstance(kind, str):
            raise InputError("type", f"is required{suggest('', kinds)}")
        if kind not in kinds:
            raise InputError("type", f"{quote(kind)} is not known{suggest(kind, kinds)}")
        return kinds[kind].model_validate(given)

    return BeforeValidator(read)
