"""Whatever an export calls its stories, users and parents, it must give its shares back."""

import json
import re

import pytest

import rrsets
from tests.io.invented_log import (
    HANDLES,
    SHARES,
    START,
    Share,
    assert_holds,
    assert_warns,
    if_reshare,
    invented,
    number,
    plain,
    table,
)
from tests.sweeps import sweep


@pytest.mark.parametrize("seed", sweep(range(40), quick=12))
def test_a_clean_log_gets_no_warning(log_of, seed):
    shares = invented(seed, n_stories=[3, 8, 30, 100][seed % 4], largest=[3, 5, 9][seed % 3])
    assert_holds(log_of(plain(shares, id="post", lang=lambda _: "en")), shares)


@pytest.mark.parametrize(
    "name",
    [
        *("referenced_tweets.retweeted.id", "retweeted_id", "retweet_id", "retweet_status_id"),
        *("retweeted_status.id_str", "reblog.id", "retweetedTweet.id", "retweet_tweetid"),
        *("sourcetweet_id", "referenced_tweet_id"),
    ],
)
@pytest.mark.parametrize("has_originals", [True, False])
def test_a_retweet_belongs_to_the_story_of_its_original(log_of, name, has_originals):
    shares = [share for share in SHARES if has_originals or share.root]
    columns = {"id": "post", "conversation_id": "post", name: if_reshare(lambda s: s.story)}
    export = table(shares, **columns, author_id=lambda s: number(s.user), created_at="time")
    assert_holds(log_of(export), shares, name=number, parents=False)


@pytest.mark.parametrize("none", ["", "NA"])
@pytest.mark.parametrize("options", [{}, {"story": "repost_id"}])
def test_an_original_is_its_own_story_and_a_reshare_may_be_reshared(log_of, none, options):
    reposted = if_reshare(lambda share: share.source.post, none)
    export = table(message_id="post", username="user", repost_id=reposted, timestamp="time")
    assert_holds(log_of(export, **options), parents=False)


def test_retweets_among_replies_are_doubted_whatever_their_column_is_called(log_of):
    export = table(
        conversation_id=lambda share: share.post if share.post % 4 else share.story,
        ref=if_reshare(lambda share: share.story),
        user="user",
        time="time",
    )
    assert_warns(log_of(export), "name another story in ref")


def test_an_unsure_parent_is_read_only_without_a_network(log_of):
    export = plain(parent=None, reply_to_user_id=lambda _: "NA", retweet_screen_name="parent")
    assert_holds(log_of(export))
    assert_holds(log_of(export, known=HANDLES), parents=False)


def test_stories_that_never_repeat_are_doubted(log_of):
    export = table(tweet_id="post", user="user", time="time", narrative="story")
    assert_warns(log_of(export), "only one row.*`story`.*narrative")


@pytest.mark.parametrize("name", ["reposted_by", "reposter_handle", "boosted_by", "shared_by"])
@pytest.mark.parametrize("author", ["author", "handle", "username"])
@pytest.mark.parametrize("sharer", ["user", if_reshare(lambda share: share.user)])
def test_the_user_is_who_reshared_and_not_the_author(log_of, name, author, sharer):
    columns = {author: lambda share: (share.root or share).user, name: sharer}
    assert_holds(log_of(table(post_uri="story", **columns, time="time")), parents=False)


def test_stories_of_one_user_each_are_doubted(log_of):
    export = table(url="story", author=lambda s: (s.root or s).user, booster="user", time="time")
    assert_warns(log_of(export), "same user.*`user`.*booster")


@pytest.mark.parametrize("marker", ["[deleted]", "[removed]", "None"])
def test_deleted_accounts_are_doubted_and_can_be_left_out(log_of, marker):
    def masked(user):
        return marker if user in ("ben", "kai") else user

    export = plain(user=lambda s: masked(s.user), parent=lambda s: masked(s.parent))
    assert_warns(log_of(export), re.escape(marker) + ".*missing")
    kept = [
        share._replace(source=None) if masked(share.parent) == marker else share
        for share in SHARES
        if masked(share.user) != marker
    ]
    log = log_of(export, missing=[marker], skip_incomplete=True)
    assert_holds(log, kept, warning=f"leaves out {len(SHARES) - len(kept)} incomplete")


@pytest.mark.parametrize("marker", ["NA", "nan", "NULL", "None", "\\N"])
def test_a_marker_as_a_story_is_doubted(log_of, marker):
    export = plain(story=lambda s: marker if s.user < "d" else s.story, parent=None)
    assert_warns(log_of(export), re.escape(repr(marker)) + " is read as one story")


def test_parents_that_are_all_the_first_poster_are_doubted(log_of):
    assert_warns(log_of(plain(parent=if_reshare(lambda s: s.root.user))), "first poster")


@pytest.mark.parametrize("name", [str, number])
def test_the_users_are_spelled_as_the_parents_are(log_of, name):
    export = table(
        story="story",
        time="time",
        user_id=lambda share: number(share.user),
        user_screen_name="user",
        retweeted_user=lambda share: name(share.parent),
    )
    assert_holds(log_of(export), name=name)
    assert_holds(log_of(export, known=HANDLES))
    assert_holds(log_of(export, known=[*map(number, HANDLES)]), name=number)


@pytest.mark.parametrize("style", ["{!r}", "{:.1f}", "{:.0f}", "{:.15g}"])
def test_parents_that_became_floats_are_found_again(log_of, style):
    floats = if_reshare(lambda share: style.format(float(number(share.parent))))
    assert_holds(log_of(plain(user=lambda s: number(s.user), parent=floats)), name=number)


def test_parents_that_a_spreadsheet_cut_to_15_digits_are_found_again(log_of):
    cut = if_reshare(lambda share: number(share.parent)[:15] + "0000")
    assert_holds(log_of(plain(user=lambda s: number(s.user), parent=cut)), name=number)


def test_an_exact_parent_is_not_taken_for_a_user_with_a_near_id(log_of):
    rows = ["s,1400000000000000001,1,1400000000000000000", "t,7,2,1500000000000000003"]
    assert len(log_of("\n".join(["story,user,time,parent", *rows])).ids) == 4


def test_floats_with_a_decimal_comma(log_of):
    floats = if_reshare(lambda share: f"{float(number(share.parent)):.0f},0")
    export = plain(user=lambda share: number(share.user), parent=floats)
    assert_holds(log_of(export.to_csv(sep=";", index=False)), name=number)


def test_a_float_that_fits_two_users_is_doubted(log_of):
    rows = ["s,1400000000000000001,1,", "s,1400000000000000002,2,", "s,7,3,1.4000000000000000e+18"]
    assert_warns(log_of("\n".join(["story,user,time,parent", *rows])), "lost their last digits")


@pytest.mark.parametrize(
    "spell",
    [
        str,
        json.dumps,
        " ".join,
        "|".join,
        ", ".join,
        lambda tags: str([{"start": len(tags), "tag": tag} for tag in tags]),
        lambda tags: f"{{{','.join(tags)}}}",
    ],
)
def test_a_row_is_a_share_of_each_hashtag_that_it_lists(log_of, spell):
    def tags(share):
        return spell([f"#t{share.story}", *["#extra"] * (share.user < "f")])

    root = Share(0, None, None, "", START)
    extra = [share._replace(root=root) for share in SHARES if share.user < "f"]
    export = table(hashtags=tags, user="user", time="time")
    assert_holds(log_of(export), SHARES + extra, parents=False)


@pytest.mark.parametrize("between", [" ", "|", ",", ";"])
def test_links_in_one_cell_are_doubted(log_of, between):
    def links(share):
        return between.join(
            f"https://example.org/{s.story}" for s in [share, *SHARES[: share.user < "d"]]
        )

    assert_warns(log_of(table(urls=links, user="user", time="time")), "seems to list several")


@pytest.mark.parametrize(("name", "mark"), [("hashtag", ""), ("hashtag", "#"), ("story", "#")])
def test_hashtags_have_no_letter_case(log_of, name, mark):
    columns = {name: lambda share: f"{mark}{'ÉTÉ' if share.root else 'Été'}{share.story}"}
    assert_holds(log_of(plain(**{"story": None} | columns)))


def test_other_stories_that_differ_only_in_case_are_doubted(log_of):
    export = plain(story=lambda share: f"{'hoax' if share.root else 'Hoax'}{share.story}")
    assert_warns(log_of(export), "(?i)'hoax.*'hoax.*two stories")


@pytest.mark.parametrize("name", ["parent_id", "in_reply_to_status_id", "in_reply_to_id"])
def test_a_parent_that_is_a_post_is_traced_to_its_author(log_of, name):
    columns = {name: if_reshare(lambda share: share.source.post)}
    assert_holds(log_of(table(id="post", thread="story", author="user", time="time", **columns)))


def test_comments_whose_submissions_are_not_in_the_dump(log_of):
    comments = [share for share in SHARES if share.root]
    export = table(
        comments,
        id=lambda share: f"{share.post:x}",
        link_id=lambda share: f"t3_{share.story:x}",
        parent_id=lambda share: f"t{1 if share.source.root else 3}_{share.source.post:x}",
        author="user",
        created_utc=lambda share: share.time.timestamp(),
    )
    wanted = [share if share.source.root else share._replace(source=None) for share in comments]
    assert_holds(log_of(export), wanted, warning="'t3_.*not in column id")


@pytest.mark.parametrize(
    "line",
    [
        lambda rows: " ".join(f"{number(s.user)},{s.time.timestamp()}" for s in rows),
        lambda rows: f"{rows[0].story} " + " ".join(f"{s.user} {s.time:%H%M}" for s in rows),
        lambda rows: (
            f"{rows[0].story};" + ",".join(f"{number(s.user)},{s.time:%H%M}" for s in rows)
        ),
        lambda rows: (
            f"{rows[0].story}\t{rows[0].user}\t99\t{len(rows)}\t"
            + " ".join(f"{s.parent}/{s.user}:{s.time:%H%M}".lstrip("/") for s in rows)
        ),
    ],
)
def test_a_whole_story_on_each_line_is_refused(log_of, line):
    stories = [[s for s in SHARES if s.story == first.post] for first in SHARES if not first.root]
    with pytest.raises(rrsets.RRSetsError, match="a whole story on each line"):
        log_of("\n".join(map(line, stories)))


def test_two_columns_of_one_name_must_agree(log_of):
    export = plain(user=None, author_id="user", **{"author.id": "user"})
    assert_holds(log_of(export))
    with pytest.raises(rrsets.RRSetsError, match=r"two columns.*differ"):
        log_of(export.assign(**{"author.id": HANDLES[0]}))


def clock(share, form="%Y-%m-%d %H:%M:%S"):
    return share.time.strftime(form)


def time_columns(log_of, columns):
    found = log_of(table(SHARES, story="story", user="user", **columns)).origin.columns
    return [found[role] for role in ("date", "time") if role in found]


@pytest.mark.parametrize(
    "name", ["Date Posted", "date_created", "time posted", "posted on", "Share Date", "created_on"]
)
def test_a_time_may_be_named_after_the_act(log_of, name):
    assert time_columns(log_of, {"date joined": clock, name: clock}) == [name]


@pytest.mark.parametrize(
    "name", ["account created", "date joined", "user.date_created", "Date Account Created"]
)
def test_an_accounts_own_date_is_no_time(log_of, name):
    with pytest.raises(rrsets.RRSetsError, match="no column for the time"):
        time_columns(log_of, {name: clock})


@pytest.mark.parametrize(
    ("other", "name"),
    [("Time Created", "Date Posted"), ("Date Posted", "Date Shared"), ("date_created", "elapsed")],
)
def test_the_time_that_is_surest_to_be_the_shares_wins(log_of, other, name):
    assert time_columns(log_of, {other: clock, name: clock}) == [name]


def test_a_time_of_day_goes_with_the_date_of_the_same_name(log_of):
    columns = dict.fromkeys(["Date Created", "Date Posted"], lambda s: clock(s, "%Y-%m-%d"))
    columns["Time Posted"] = lambda s: clock(s, "%H:%M:%S")
    assert time_columns(log_of, columns) == ["Date Posted", "Time Posted"]
