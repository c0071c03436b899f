"""What a user can say about a file that does not speak for itself."""

from dataclasses import dataclass, field

from flexsky_sources.file_limits import FileLimits
from flexsky_sources.notation.dates import DateOrder
from flexsky_sources.notation.numbers import DecimalMark


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """Each option is the command-line flag of the same name. None means "tell from the file"."""

    sheet: str | None = None
    header: int | None = None  # the line or row that names the columns, from 1; 0 for none
    delimiter: str | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    limits: FileLimits = field(default_factory=FileLimits)
