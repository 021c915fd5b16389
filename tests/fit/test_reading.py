from datetime import UTC, datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import rrsets
from rrsets._io.logs.read import LogOptions, read_log
from tests.fit.logs import NETWORK, SHARES, edges_of

MOMENT = datetime(2024, 1, 31, 14, 5, tzinfo=UTC).timestamp()
PAIR = rrsets.Network.from_edges(["a"], ["b"])


@pytest.fixture
def written(tmp_path):
    def write(*lines):
        (tmp_path / "log.csv").write_text("\n".join(lines), "utf-8")
        return tmp_path / "log.csv"

    return write


@pytest.fixture
def times_of(written):
    def read(*cells, **options):
        path = written("story,user,time", *(f's,u{k},"{cell}"' for k, cell in enumerate(cells)))
        log = read_log(path, LogOptions(**options))
        return (log.rows.times * (log.seconds or 1)).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        *("2024-01-31 14:05", "2024-01-31T14:05:00.000Z", "2024-01-31T19:35:00+05:30"),
        *("2024-01-31 14:05:00 UTC", "2024/1/31 14:05", "31/01/2024 14:05", "31.01.2024, 14:05:00"),
        *("1/31/24 2:05 PM", "Jan 31, 2024 2:05 p.m.", "January 31st, 2024 at 2:05\u202fPM"),
        *("31-Jan-2024 14:05", "Wed Jan 31 14:05:00 +0000 2024", "Wed Jan 31 09:05:00 EST 2024"),
        *("Wed, 31 Jan 2024 14:05:00 GMT", "Wed Jan 31 2024 15:05:00 GMT+0100 (Berlin)"),
        *("20240131T140500Z", "20240131140500", "202401311405", "1706709900", "1706709900000"),
    ],
)
def test_usual_spellings_of_a_time(text, times_of):
    assert times_of(text) == pytest.approx([MOMENT], abs=1e-3)


def test_midnight_and_noon(times_of):
    assert times_of("Jan 1 1970 12:30 AM", "Jan 1 1970 12:30 PM", "2 January 1970") == [
        1800,
        45_000,
        86_400,
    ]


def test_day_and_month_are_settled_by_a_row_or_an_option_and_never_guessed(times_of):
    assert (
        times_of("02/01/1970", "13/01/1970")[0] == times_of("01/02/1970", "01/13/1970")[0] == 86_400
    )
    assert (
        times_of("02/01/1970", day_first=True)
        == times_of("01/02/1970", day_first=False)
        == [86_400]
    )
    with pytest.raises(rrsets.RRSetsError, match=r"line 3: '02/01/1970' is ambiguous.*day_first"):
        times_of("01/01/1970", "02/01/1970")
    with pytest.raises(rrsets.RRSetsError, match=r"line 2.*day first, but.*line 3.*month first"):
        times_of("13/01/1970", "01/13/1970")


@pytest.mark.parametrize(
    "cells",
    [
        ("1", "soon"),
        ("1", "inf"),
        *(
            ("2024-01-31", bad)
            for bad in ("2024-02-30", "17", "2024-01-31 25:00", "2024-01-31 10:00 XYZ")
        ),
    ],
)
def test_a_time_that_cannot_be_read_is_named(cells, times_of):
    with pytest.raises(rrsets.RRSetsError, match=f"line 3: the time '{cells[1]}' is not"):
        times_of(*cells)


def test_the_day_and_the_time_of_day_may_have_a_column_each(written):
    log = read_log(written("Post ID;Date;Time;Account", "s;31.01.2024;14:05;a"), LogOptions())
    assert log.rows.times.tolist() == [MOMENT]


@pytest.mark.parametrize(
    ("header", "story"), [("Likes;Post URL", "Post URL"), ("Post URL;Hashtag", "Hashtag")]
)
def test_a_posts_address_is_the_story_unless_another_column_is(header, story, written):
    log = written(f"{header};Account;Shared at", "1;x;a;1", "1;x;b;2", "2;y;a;3")
    assert rrsets.fit(log, PAIR)._origin.columns["story"] == story


@pytest.mark.parametrize(
    ("lines", "network", "message"),
    [
        ([""], PAIR, "empty"),
        (["story,user,time"], PAIR, "is empty: it has no shares"),
        (["story,user,time", "s,a,1", "s,b,2"], PAIR, "a single story"),
        (
            ["story,user", "s,a", "t,b"],
            PAIR,
            "no column for the time. Its columns are: story, user",
        ),
        (["what,user,time", "s,a,1", "t,b,2"], PAIR, "no column for the story"),
        (["story,user,time", "s,a,1", "t,,2"], PAIR, "line 3: the user is missing"),
        (["story,user,time", "s,a,1", "t,b,2"], None, "names no parents"),
        (["story,user,time,parent", "s,a,1,", "s,b,2,", "s,b,3,a", "t,a,4,"], None, "story again"),
        (["story,user,time", "s,x,1", "t,y,2"], PAIR, "No user of .* is in the network"),
        (["story,user,time", "1.35E+18,a,1", "t,b,2"], PAIR, "spreadsheet has rounded"),
    ],
)
def test_a_log_that_cannot_be_fitted_is_refused(lines, network, message, written):
    with pytest.raises(rrsets.RRSetsError, match=message):
        rrsets.fit(written(*lines), network)


def test_what_is_odd_is_counted_and_said(written):
    rows = "s,a,1, s,a,5, s,b,1,a s,x,3,b t,b,12,a u,a,22,a u,b,21,a"
    fitted = rrsets.fit(written("story,user,time,parent", *rows.split()), PAIR)
    assert (fitted.events, fitted.stories, fitted.users, fitted.edges) == (6, 3, 3, 1)
    assert fitted.counts == dict.fromkeys(fitted.counts, 1) | {"rows": 7}
    for words in "such as 'x'", "never shared", "shared later", "own parent", "no edge from":
        assert words in " ".join(fitted.warnings)


@pytest.mark.parametrize(("none", "parent"), [("", "1.0"), ("NA", "1"), ("-1", "1"), ("0", "1")])
def test_parents_as_other_programs_write_them(none, parent, written):
    rows = [f"{s},1,{s}0,{none}\n{s},2,{s}1,{parent}" for s in (1, 2, 3)]
    fitted = rrsets.fit(written("story,user,time,parent", *rows))
    assert fitted.network.users == ("1", "2")
    assert list(edges_of(fitted.network)) == [("1", "2")]


def test_a_log_of_reshares_alone_still_tests_its_edges(written):
    rows = [
        f"{s},{fan},{10 * s},author" for s in range(60) for fan in ("ab" if s % 4 == 0 else "a")
    ]
    edges = edges_of(rrsets.fit(written("story,user,time,parent", *rows)).network)
    assert edges == pytest.approx({("author", "a"): 1, ("author", "b"): 0.25}, abs=0.06)


def test_frames_other_names_and_any_order_of_rows_give_the_same_fit(tmp_path):
    expected = edges_of(rrsets.fit(SHARES, NETWORK).network)
    log, network = (pd.read_csv(path, comment="#") for path in (SHARES, NETWORK))
    jumbled = pd.concat([log, log[:99]]).sample(frac=1, random_state=np.random.RandomState(0))
    jumbled.set_axis(["was", "wer", "wann"], axis=1).to_csv(tmp_path / "log.csv")
    flipped = network.set_axis(["target", "source"], axis=1)
    for fitted in (
        rrsets.fit(log.assign(time=pd.to_datetime(log.time, utc=True)), flipped, reverse=True),
        rrsets.fit(pl.read_csv(SHARES, comment_prefix="#", try_parse_dates=True), NETWORK),
        rrsets.fit(tmp_path / "log.csv", NETWORK, story="was", user="wer", time=4),
    ):
        assert edges_of(fitted.network) == pytest.approx(expected, rel=1e-4)
