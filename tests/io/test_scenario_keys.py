"""The scenario keys for what the plan does, what is known and what it costs."""

import inspect

import pytest

import rrsets
from rrsets._model.keys import RULES
from tests.io.samples import workbook

START = "network: {path: net.csv}\nmisinformation: {hoax: [a]}\npositive: {fact: [b]}\n"


@pytest.fixture
def load(write):
    write("source,target,p\nhub,a,0.5\nhub,b,0.5\nhub,c,0.5\nc,d,1\nd,007,1\n", "net.csv")
    return lambda text: rrsets.load_scenario(write(START + text, "scenario.yaml"))


def test_every_key_reaches_the_problem(load, write):
    write("user,cost\nhub,1400.5\n", "fees.csv")
    write("user,chance\nhub,80%\n", "willing.csv")
    write("a\nc\n", "shared.txt")
    scenario = load(
        "strength: 50%\nmodel: Linear-Threshold\ncosts: {path: fees.csv}\nbudget: 1,500.25\n"
        "goal: 12.5 %\nchances: {hoax: 0.5, fact: {b: 0.25}, new: {path: willing.csv}}\n"
        "past: {hoax: {path: shared.txt}, fact: [007]}\n"
    )
    problem = scenario.problem
    assert (problem.strength, problem.model) == (0.5, "linear_threshold")
    assert (problem.costs["hub"], problem.costs["d"]) == (1400.5, 1)
    assert (scenario.budget, scenario.given_budget, scenario.goal) == (1500.25, 1500.25, "12.5%")
    assert problem.past == {"hoax": ["c"], "fact": ["007"]}
    hoax, fact, new = problem.chances.values()
    assert (hoax, fact, new["hub"], new["d"]) == ({"a": 0.5}, {"b": 0.25}, 0.8, 1)
    assert len(scenario._files) == 5


def test_a_problem_takes_each_declared_key_with_its_default():
    keywords = inspect.signature(rrsets.Problem).parameters
    others = {"network", "misinformation", "positive", "scale"}
    defaults = {name: keywords[name].default for name in keywords.keys() - others}
    assert defaults == {key.name: key.default for key in RULES}


def test_a_block_may_spell_out_the_default_strength(load):
    assert load("action: block\nstrength: 100%").problem.action == "block"


def test_the_default_budget_is_not_given(load):
    scenario = load("goal: 1,200\nchances: {new: }\npast: {hoax: null}\nstrength:\naction: block")
    assert (scenario.goal, scenario.budget, scenario.given_budget) == (1200, 10, None)
    assert (scenario.problem.chances, scenario.problem.past) == ({}, {})


@pytest.mark.parametrize("priority", ["[fact, hoax]", "{table: ranks.csv, order: [fact, hoax]}"])
def test_priorities_may_leave_out_a_block(load, write, priority):
    write("Ranks\n\nuser,hoax,fact\nhub,1,2\n", "ranks.csv")
    ranks = load(f"action: block\npriority: {priority}").problem._instance.ranks
    assert (ranks[:, 1] > ranks[:, 0]).all()
    with pytest.raises(rrsets.RRSetsError, match="'new'"):
        load(f"priority: {priority}")


def test_seed_rules_skip_the_past(load, write):
    text = START.replace("[a]", "{top: 1, by: out_degree}") + "past: {fact: [hub]}"
    problem = rrsets.load_scenario(write(text, "other.yaml")).problem
    assert problem.misinformation == {"hoax": ["c"]}


@pytest.mark.parametrize("content", ["", "user\n", "# nobody yet\n"])
def test_a_past_may_be_empty(load, write, content):
    write(content, "shared.txt")
    scenario = load("past: {hoax: {path: shared.txt}}")
    assert scenario.problem.past == {}
    assert "names no users, so 'hoax' has no past" in scenario.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "user,cost\nhub,1200\nc,2.5\n",
        'Account,Followers,Fee\nhub,9,"$1,200.00"\nc,8,$2.50\n',
        "user;price\nhub;1.200,00\u00a0€\nc;2,50 €\n".encode("cp1252"),
        "hub 1200\nc 2.5\n",
        "user_id,handle,cost\n8812345,hub,1200\n9912345,c,2.5\n",
        '[{"user": "hub", "cost": 1200}, {"user": "c", "cost": 2.5}]',
        "user,followers,Cost (USD)\nhub,9,1200 USD\nc,8,USD 2.5\n",
        "user,cost_center,fee_brl,currency\nhub,9,R$ 1200,BRL\nc,8,R$2.50,brl\n",
        workbook(Fees=[["user", "cost"], ["hub", 1200], ["c", 2.5]]),
    ],
    ids=lambda content: content if isinstance(content, str) else "bytes",
)
def test_forms_of_costs(load, write, content):
    write(content, "fees")
    costs = load("costs: {path: fees}").problem.costs
    assert (costs["hub"], costs["c"]) == (1200, 2.5)


def test_chances_in_a_column_of_percentages(load, write):
    write("user,Chance (%)\nhub,80\nc,1\n", "t.csv")
    chances = load("chances: {new: t.csv}").problem.chances["new"]
    assert (chances["hub"], chances["c"]) == (0.8, 0.01)


def test_the_past_from_the_rows_of_a_log(load, write):
    write("story,author,time\nhoax,c,1\nhoax,d,2\n", "t.csv")
    scenario = load("past: {hoax: {path: t.csv}}")
    assert (scenario.problem.past, scenario.warnings) == ({"hoax": ["c", "d"]}, ())


@pytest.mark.parametrize(
    "table",
    [
        "id,conversation_id,author_id\n901,901,c\n902,902,d",
        "name,author,url\nt3_x,c,https://example.org/posts/x\nt3_y,d,https://example.org/posts/y",
        "user_id,screen_name,link\n8812345,c,example.org\n9912345,d,example.org",
        "author,reposted_by\na,c\na,d",
    ],
)
def test_the_past_from_an_export_of_posts(load, write, table):
    write(table, "t.csv")
    scenario = load("past: {hoax: {path: t.csv}}")
    assert (scenario.problem.past, scenario.warnings) == ({"hoax": ["c", "d"]}, ())


@pytest.mark.parametrize("table", ["c\nzed\nd", "user,time\nzed,1\nc,2\nd,3"])
def test_the_past_leaves_out_those_outside_the_network(load, write, table):
    write(table, "t.csv")
    scenario = load("past: {hoax: {path: t.csv}}")
    assert scenario.problem.past == {"hoax": ["c", "d"]}
    assert "line 2: there is no user 'zed'" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("text", "table", "doubt"),
    [
        ("costs: t.csv", "user,chance\nhub,0.5", "no column 'cost', so 'chance'"),
        ("chances: {new: t.csv}", "user,refusal\nhub,0.5", "no column 'chance', so 'refusal'"),
        ("chances: {new: t.csv}", "user,cascade,p\nc,new,1\na,hoax,1", "line 3: column cascade"),
        ("past: {hoax: {path: t.csv}}", "story,user\nx,c\ny,d", "line 3: column story holds 'y'"),
        ("past: {hoax: {path: t.csv}}", "user,link\nc,x.org\nd,y.org", "column link holds 'y.org'"),
        ("past: {hoax: {path: t.csv}}", "user,hashtag\nc,#x\nd,#y", "column hashtag holds '#y'"),
    ],
)
def test_a_table_of_something_else_is_doubted(load, write, text, table, doubt):
    write(table, "t.csv")
    assert doubt in load(text).warnings[0]


@pytest.mark.parametrize(
    ("text", "table", "cause"),
    [
        ("costs: t.csv", "user,cost\nc,2\nd,0", "line 3: the cost 0 is out of range. .* above 0"),
        ("costs: t.csv", "user,cost\nc,2\n\nd,-$4", "line 4: the cost -4 is negative"),
        ("costs: t.csv", "user,cost\nc,free", "line 2: column cost holds 'free'"),
        ("costs: t.csv", "user,cost\nc,$2\nd,3\nhub,€4", r"line 4 is in €, .* in \$"),
        ("costs: t.csv", "user,cost,currency\nc,2,USD\nd,3,JPY", "line 3: .* one currency"),
        ("costs: t.csv", "user,cost\nc,300 €\nd,1.200 €", "line 3: '1.200' may be 1200"),
        ("costs: t.csv", "user,cost\nc,50%", "line 2: the cost 50% is a percentage"),
        ("costs: t.csv", "user,cost\nc,1$2", r"line 2: column cost holds '1\$2'"),
        ("chances: {new: t.csv}", "user,chance\nc,1\nd,80", "line 3: .* 0 to 1.* write 80%"),
        ("chances: {new: t.csv}", "user,chance\nc,1\nc,1", "line 3: user 'c' has a second row"),
        ("past: {hoax: {path: t.csv}}", "user\nhbu", "line 2: there is no user 'hbu'"),
        ("past: {fact: [d], hoax: {path: t.csv}}", "c\n\nc\nd", "line 4: .* 'fact' and 'hoax'"),
    ],
)
def test_a_bad_row_gets_its_file_and_line(load, write, text, table, cause):
    write(table, "t.csv")
    with pytest.raises(rrsets.RRSetsError, match=rf"t\.csv, {cause}"):
        load(text)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("costs: {c: 3}", 4, "numbers in a table"),
        ("budget: 1.200", 4, "may be 1.2 or 1200"),
        ("action: blok", 4, "Did you mean 'block'"),
        ("strength: 2", 4, "strength must be a number from 0 to 1"),
        ("action: block\nstrength: 0.5", 5, "doesn't spread. Leave it out, or use `strength: 1`"),
        ("model: threshold", 4, "Did you mean 'linear_threshold'"),
        ("goal: half", 4, "goal must be a share"),
        ("goal: [1]", 4, "goal must be a share"),
        ("costs: net.csv\nbudget: .inf", 5, "budget must be a number"),
        ("costs: net.csv\nbudget: inf", 5, "budget must be 0 or more, and finite"),
        ("chances: 0.5", 4, "name the cascade first"),
        ("chances:\n  new: 1\n  haox: 0.5", 6, "no cascade 'haox'. Did you mean 'hoax'"),
        ("chances:\n  new: 1.5", 5, "chances.new: a chance must be a number from 0 to 1"),
        ("chances:\n  new: [0.5]", 5, "a chance must be a number"),
        ("chances:\n  new:\n    c: 1\n    d: 2", 7, "the chance of 'd' must be"),
        ("chances:\n  new:\n    c: 1\n    hbu: 0", 7, "no user 'hbu'"),
        ("chances: {new: {pth: t.csv}}", 4, "A file is written {path: FILE}"),
        ("past: {path: t.csv}", 4, "name the cascade first"),
        ("past:\n  hoax: [c]\n  new: [d]", 6, "has no past"),
        ("past:\n  hoax: [c]\n  fcat: [d]", 6, "no cascade 'fcat'"),
        ("past:\n  hoax: [c]\n  fact:\n  - d\n  - c", 8, "'c' is in the past of both"),
        ("past: {hoax: shared.txt}", 4, "A file is written {path: shared.txt}"),
    ],
)
def test_a_mistake_gets_its_line_and_its_cause(load, text, line, cause):
    with pytest.raises(rrsets.RRSetsError) as caught:
        load(text)
    assert f"scenario.yaml, line {line}: " in str(caught.value)
    assert cause in str(caught.value)
