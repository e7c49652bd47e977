"""When the profiles and lists behind a result were fetched, and when that calls for a warning."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field

from edgewalk.estimators.results import Notice
from edgewalk.storage.jobs import JobRow

_DAY = 86_400
_MOST_DAYS = 30
_REMEDY = "To fetch the older ones again, start a new job with --max-age, such as --max-age 7d."
_Moment = Annotated[float, Field(ge=0, lt=2**35)]


class DataDates(BaseModel):
    """In seconds since 1970."""

    oldest: _Moment
    newest: _Moment

    def __str__(self) -> str:
        first, last = _day(self.oldest), _day(self.newest)
        return f"on {first}" if first == last else f"between {first} and {last}"


def dates_field(span: Sequence[float] | None) -> dict[str, Any]:
    """It is stored beside the estimates, so that showing a job never goes through its reads."""
    return {"data_dates": span and {"oldest": span[0], "newest": span[1]}}


def date_notices(job: JobRow, dates: DataDates) -> Iterator[Notice]:
    age, spread = (job.created_at - dates.oldest) / _DAY, (dates.newest - dates.oldest) / _DAY
    if age > _MOST_DAYS and "max_age" not in job.asked:
        text = (
            f"The job took profiles or lists from the cache that were up to {age:,.0f} days old "
            f"when it began. Its data were fetched {dates}."
        )
        yield Notice(code="old_data", text=text, remedy=_REMEDY)
    elif spread > _MOST_DAYS:
        text = f"The data span {spread:,.0f} days, in which the network may have changed."
        yield Notice(code="dates_far_apart", text=text, remedy=_REMEDY)


def _day(moment: float) -> str:
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%d}"
