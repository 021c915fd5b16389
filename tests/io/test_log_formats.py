"""Whatever the format of an export and of its times, it must give its shares back."""

import json
from datetime import UTC, datetime, timedelta

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rrsets
from rrsets._io.logs.read import LogOptions, read_log
from tests.io.invented_log import (
    SHARES,
    START,
    assert_holds,
    invented,
    plain,
    table,
)


@pytest.mark.parametrize(("zone", "hours"), [("BRT", -3), ("WIB", 7), ("SAST", 2), ("IST", 1)])
def test_times_in_a_named_zone(log_of, zone, hours):
    export = plain(time=lambda share: f"{share.time + timedelta(hours=hours):%F %T} {zone}")
    assert_holds(log_of(export))


def test_a_long_post_in_an_unused_column(log_of):
    post = "\n".join(f'Point {k}, as "they" say, is false.' for k in range(900))
    assert_holds(log_of(plain(body=lambda share: post if share is SHARES[3] else "Look")))


def test_a_header_of_unknown_names_is_no_share(log_of):
    export = table(beitrag="story", wer="user", wann="time")
    with pytest.raises(rrsets.RRSetsError, match=r"no column for.*beitrag, wer, wann"):
        log_of(export)
    assert_holds(log_of(export, story="beitrag", user="wer", time="wann"), parents=False)


POSTS = [
    {"url": str(s.story), "user": {"name": s.user}, "time": s.time.isoformat(), "via": s.parent}
    for s in SHARES
]
PAGES = [{"data": POSTS[at : at + 9], "meta": {"next": at}} for at in range(0, len(POSTS), 9)]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(POSTS),
        json.dumps(POSTS, indent=2),
        json.dumps({"cursor": "x", "posts": POSTS}, indent=1),
        json.dumps(PAGES),
        "\n".join(map(json.dumps, [*PAGES, {"meta": {"result_count": 0}}])),
        "\n".join(json.dumps(page["data"]) for page in PAGES),
    ],
    ids=["array", "indented", "wrapped", "array of pages", "pages", "arrays"],
)
def test_posts_in_json_lists(log_of, text):
    assert_holds(log_of(text))


def test_pages_that_are_not_recognised_are_named(log_of):
    with pytest.raises(rrsets.RRSetsError, match=r"data holds lists.*flatten"):
        log_of("\n".join(map(json.dumps, [{"meta": {"result_count": 0}}, *PAGES])))


def test_json_below_a_comment_is_not_read_as_csv(log_of):
    with pytest.raises(rrsets.RRSetsError, match="JSON below a comment"):
        log_of("\n".join(["// exported in May", *map(json.dumps, POSTS)]))


def serial(share):
    return (share.time - datetime(1899, 12, 30, tzinfo=UTC)) / timedelta(days=1)


def test_serial_dates(log_of):
    assert_holds(log_of(plain(time=serial)), warning="serial date, 2023-05-14 21:30:00")
    apart = plain(date=lambda share: int(serial(share)), time=lambda share: serial(share) % 1)
    assert_holds(log_of(apart), warning="serial date, 2023-05-14 21:30:00")


def test_a_workbook_with_the_date_beside_the_time_of_day(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "Story", "User", "Parent"])
    for s in SHARES:
        book.active.append([s.time.date(), s.time.time(), f"s{s.story}", s.user, s.parent])
    book.save(tmp_path / "log.xlsx")
    assert_holds(read_log(tmp_path / "log.xlsx", LogOptions()))


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_durations_keep_their_unit(log_of, tmp_path, unit):
    export = plain(time=lambda share: share.time - START).astype({"time": f"timedelta64[{unit}]"})
    export.to_parquet(tmp_path / "log.parquet")
    assert_holds(read_log(tmp_path / "log.parquet", LogOptions()))
    assert_holds(read_log(export, LogOptions()))
    assert_holds(log_of(export))


@pytest.mark.parametrize("kind", [pa.string_view(), pa.large_string(), pa.binary_view()])
def test_every_type_of_text_in_a_long_table(tmp_path, kind):
    shares = invented(n_stories=200)
    export = pa.Table.from_pandas(plain(shares))
    for place in (1, 3):
        export = export.set_column(place, export.field(place).name, export[place].cast(kind))
    assert_holds(read_log(export, LogOptions()), shares)
    try:
        pq.write_table(export, tmp_path / "log.parquet")
    except pa.ArrowNotImplementedError:
        pytest.skip("This version of Arrow cannot write the type.")
    assert_holds(read_log(tmp_path / "log.parquet", LogOptions()), shares)
