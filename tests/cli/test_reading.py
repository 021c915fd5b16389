from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("text", "flags", "remedy"),
    [
        ("source,target,my odds\na,b,0.5\n", "", "add --probability 'column:my odds'."),
        ("Von,Nach\na,b\nb,c\n", "", "add --header."),
        ("a,9.87E+17\n", "", "add --allow-rounded-ids"),
        ("a,[deleted]\n", "", "add --missing '[deleted]' and --skip-incomplete."),
        ("0,a,b\n1,b,c\n", "", "Set --source and --target to their names"),
        ("a,b\n", "--probability often", "column:NAME or --probability activity:0.4,0.2"),
        ("a,b\n", "--label name", "--label does not apply"),
    ],
)
def test_a_remedy_names_the_flag(command, text, flags, remedy):
    Path("ties.csv").write_text(text)
    for words in "info ties.csv", "evaluate --network ties.csv --misinformation a --seeds nobody":
        err = command(f"{words} {flags}").err
        assert "`" not in err
        assert remedy in err


def test_the_flags_for_adjacency_lists_and_gaps(command):
    Path("ties.txt").write_text("a b NA c\n[deleted] a\n")
    facts = command(
        "info ties.txt --json --adjacency --skip-incomplete --missing NA,[deleted]"
    ).json
    assert (facts["users"], facts["edges"]) == (3, 2)
    assert "2 rows" in facts["warnings"][0]


def test_the_option_of_another_table_is_not_called_a_flag(command):
    Path("seeds.txt").write_bytes("liar\nЖЖЖ\n".encode("cp1251"))
    err = command("solve case/scenario.yaml --misinformation-file seeds.txt").err
    assert "--encoding" not in err
    assert "In a scenario, that goes beside `path`" in err


@pytest.mark.parametrize(
    "priority", ["{order: [new, hoax]}", "{table: ranks.csv, order: [hoax, new]}"]
)
def test_a_flag_keeps_the_name_that_the_priority_ranks(command, priority):
    Path("case/ranks.csv").write_text("user,hoax,new\nhub,1,2\n")
    with Path("case/scenario.yaml").open("a") as file:
        file.write(f"priority: {priority}\n")
    words = "evaluate case/scenario.yaml --seeds hub --worlds 10 --json --misinformation side"
    assert command(words).status == 0
    err = command(f"{words} --misinformation liar").err
    assert "--misinformation replaces the scenario's 'hoax' with 'rumour', 'rumour2'" in err


@pytest.mark.parametrize(("n_positive", "status"), [(253, 0), (254, 2)])
def test_info_holds_a_scenario_to_the_limit_of_cascades(command, n_positive, status):
    with Path("case/scenario.yaml").open("a") as file:
        file.write("positive:\n" + "".join(f"  c{k}: [hub]\n" for k in range(n_positive)))
    ended = command("info case/scenario.yaml")
    assert (ended.status, "the limit is 255" in ended.err) == (status, bool(status))
