"""What every section of the configuration shares."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )


def locate(path: Path, info: ValidationInfo) -> Path:
    """Relative paths start at the configuration file's folder."""
    folder = (info.context or {}).get("folder", Path())
    try:
        return (folder / path.expanduser()).absolute()
    except RuntimeError:
        raise ValueError(f"there is no home folder {path.parts[0]}") from None


def _listed(value: object) -> object:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


LocalPath = Annotated[Path, AfterValidator(locate)]
# Lets `regions: de` stand for `regions: [de]`.
OneOrMore = BeforeValidator(_listed)
