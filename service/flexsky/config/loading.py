"""From a configuration file to checked settings, with a message that names the setting at fault."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from flexsky.config.file import expand_variables, read_toml
from flexsky.config.lookup import LookupSettings
from flexsky.config.server import ServerSettings
from flexsky.config.sources import SourceSettings
from flexsky.connectors.json_api.paginators import PAGINATORS
from flexsky.errors import ConfigError, suggest


class Config(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    server: ServerSettings = ServerSettings()
    sources: dict[str, SourceSettings] = {}


def load_config(path: str | Path) -> Config:
    """Read and check a flexsky.toml, or raise a `ConfigError`."""
    try:
        document = read_toml(Path(path))
        _expand_secrets(document)
        return Config.model_validate(document)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error.detail}") from None
    except ValidationError as error:
        # A misspelt setting is also a missing one, and the former is the better clue.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise ConfigError(f"{path}: {_explain(fault)}") from None


def _expand_secrets(document: dict[str, Any]) -> None:
    sources = document.get("sources")
    for name, table in sources.items() if isinstance(sources, dict) else ():
        if isinstance(table, dict):
            _expand_request(table, f"sources.{name}")
            if isinstance(table.get("lookup"), dict):
                _expand_request(table["lookup"], f"sources.{name}.lookup")


def _expand_request(table: dict[str, Any], place: str) -> None:
    for key in ("url", "headers", "body"):
        if key in table:
            table[key] = expand_variables(table[key], f"{place}.{key}", in_url=key == "url")


def _explain(fault: ErrorDetails) -> str:
    place = [str(part) for part in fault["loc"]]
    owner: type[BaseModel] = Config
    if len(place) > 1:
        owner = ServerSettings if place[0] == "server" else SourceSettings
    if place[2:3] == ["paginator"] and len(place) > 3:
        owner = PAGINATORS[place.pop(3)]
    elif place[2:3] == ["lookup"] and len(place) > 3:
        owner = LookupSettings
    setting = ".".join(place)
    match fault["type"]:
        case "extra_forbidden":
            return f"unknown setting {setting}. {suggest(place[-1], owner.model_fields)}"
        case "missing":
            return f"{setting} is required."
        case "union_tag_invalid" | "union_tag_not_found":
            given = str(fault.get("ctx", {}).get("tag", ""))
            return f"{setting} needs a known type. {suggest(given, PAGINATORS)}"
        case "model_type" | "dict_type" | "model_attributes_type":
            return f"{setting} should be a table."
    reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if reason.startswith("url is required"):
        return f"{setting}.{reason}."
    return f"{setting}: {reason}{'' if reason.endswith(('.', '?')) else '.'}"
