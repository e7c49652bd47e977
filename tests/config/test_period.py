from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgewalk import InputError
from edgewalk.config.method import Method
from edgewalk.config.period import Period, settled

NOW = datetime(2026, 9, 10, 12, 30, tzinfo=UTC).timestamp()
LIVE = Period(None, NOW)


@pytest.mark.parametrize(
    ("since", "until", "words"),
    [
        (None, None, "from 2026-08-11 12:30 to 2026-09-10 12:30 UTC"),
        ("2026-08-01", "2026-08-31", "from 2026-08-01 to 2026-08-31 (UTC)"),
        ("2026-08-01", "2026-08-01", "from 2026-08-01 to 2026-08-01 (UTC)"),
        (None, "2026-06-30", "from 2026-06-01 to 2026-06-30 (UTC)"),
        ("2w", "7d", "from 2026-08-27 12:30 to 2026-09-03 12:30 UTC"),
        ("2026-09-01T02:00+02:00", "2030-01-01", "from 2026-09-01 00:00 to 2026-09-10 12:30 UTC"),
    ],
)
def test_a_period_is_stored_as_moments_that_mean_the_same_next_week(since, until, words):
    stored = settled(since, until, LIVE)
    assert str(Period.stored(**stored)) == words
    assert settled(**stored, span=Period(None, NOW + 7 * 86_400)) == stored


def test_a_table_is_read_whole_unless_a_period_is_given():
    table = Period(NOW - 10**7, NOW)
    assert Period.stored(**settled(None, None, table)) == table
    assert Period.stored(**settled("1d", None, table)) == (NOW - 86_400, NOW)
    with pytest.raises(InputError, match="The posts are those from 2026-05-17"):
        settled("2026-12-01", None, table)
    with pytest.raises(InputError, match="no times"):
        settled("30d", None, Period())


def test_a_date_from_python_or_a_job_file_is_taken():
    assert Method(since=date(2026, 8, 1)).since == "2026-08-01"


@pytest.mark.parametrize("text", ["30", "2026", "01/08/2026", "2026-13-01", "last week", ""])
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match="Write it like 2026-03-31"):
        Method(since=text)


MOMENTS = st.one_of(
    st.none(),
    st.dates().map(str),
    st.datetimes().map(str),
    st.from_regex(r"[0-9]{1,12}[dwh]", fullmatch=True),
    st.text(max_size=12),
)


@given(MOMENTS, MOMENTS)
def test_any_two_values_give_a_period_that_has_ended_or_a_clear_error(since, until):
    try:
        period = Period.stored(**settled(since, until, LIVE))
    except InputError as error:
        assert "--since" in str(error) or "Write it like" in str(error)  # noqa: PT017
    else:
        assert 0 <= period.since < period.until <= NOW
