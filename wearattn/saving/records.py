"""Typed records, and the JSON files that hold them."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from wearattn._errors import InputError
from wearattn._notices import Notice, codes_of
from wearattn.saving.outputs import replacing


class Record(BaseModel):
    """Keys that it does not know are ignored, so a later release may add some."""

    model_config = ConfigDict(frozen=True)


def omitted_if_none() -> Any:
    return Field(None, exclude_if=lambda value: value is None)


# Pydantic takes a `Notice` only if it is valid Unicode, which the name of a file need not be.
Sentence = Annotated[
    str, BeforeValidator(lambda text: str(text) if isinstance(text, str) else text)
]


class Warned(Record):
    """Holds warnings as sentences, with their codes beside them. Early releases stored no codes."""

    warnings: Sequence[Sentence]
    warning_codes: list[str] = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _with_codes(cls, content: Any) -> Any:
        if isinstance(content, dict) and isinstance(content.get("warnings"), list | tuple):
            return {"warning_codes": codes_of(content["warnings"]), **content}
        return content

    @property
    def notices(self) -> list[Notice]:
        return list(map(Notice, self.warning_codes, self.warnings))


class Stored(Record):
    """A JSON file with a version. Unless people may edit it, it has a `checksum` of the rest."""

    NEWEST: ClassVar[int] = 1
    CHECKSUM: ClassVar[bool] = True
    REMEDY: ClassVar[str] = "Copy the run folder again, or train again."

    format_version: int = 1

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            content = read_json(path)
        except InputError as error:
            raise InputError(f"{error} {cls.REMEDY}") from None
        return cls.parse(content, path)

    @classmethod
    def parse(cls, content: dict[str, Any], where: object) -> Self:
        check_version(where, content.get("format_version"), cls.NEWEST)
        rest = {key: value for key, value in content.items() if key != "checksum"}
        if cls.CHECKSUM and content.get("checksum", checksum_of(rest)) != checksum_of(rest):
            raise InputError(f"{where} is damaged: it does not match its checksum. {cls.REMEDY}")
        try:
            return cls.model_validate(rest)
        except ValidationError as error:
            fault = error.errors()[0]
            key = ".".join(map(str, fault["loc"]))
            raise InputError(f"{where} is damaged: {key}: {fault['msg']}. {cls.REMEDY}") from None

    def as_json(self) -> dict[str, Any]:
        # Through the json module, which unlike pydantic's takes any file name that Python can hold.
        return json.loads(json.dumps(self.model_dump()))

    def write(self, path: Path) -> None:
        content = self.as_json()
        if self.CHECKSUM:
            content["checksum"] = checksum_of(content)
        with replacing(path) as partial:
            partial.write_bytes(json_bytes(content, indent=2) + b"\n")


def json_bytes(content: object, **layout: Any) -> bytes:
    return json.dumps(content, ensure_ascii=False, **layout).encode(errors="backslashreplace")


def checksum_of(content: object) -> str:
    """Of JSON's values, so that spacing and line ends do not count."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: expected a JSON file; {error}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected a JSON object; received {type(content).__name__}.")
    return content


def check_version(where: object, version: object, newest: int) -> None:
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{where}: expected a format_version; the file is damaged or not ours.")
    if version > newest:
        raise InputError(
            f"{where}: expected format_version {newest} or lower; received {version}. "
            "A newer wearattn wrote it: upgrade wearattn."
        )
