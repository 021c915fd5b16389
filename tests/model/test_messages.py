import ast
import copy
import json
import pickle
from pathlib import Path

import pytest

import rrsets
from rrsets._model.errors import rewording
from rrsets._model.messages import Message, Remedy, Voice, beside, worded

ODD = Message("It is odd.", Remedy("Add {day_first}.", day_first=False))


@pytest.mark.parametrize(
    ("value", "argument", "key", "flag"),
    [
        (False, "`my_rule=False`", "`my_rule: false`", "--no-my-rule"),
        (None, "`my_rule=None`", "`my_rule: null`", "--my-rule null"),
        ([], "`my_rule=[]`", "`my_rule: []`", "--my-rule ''"),
        (["é", "[x]"], "`my_rule=['é', '[x]']`", '`my_rule: ["é", "[x]"]`', "--my-rule 'é,[x]'"),
        (
            {"column": "{p} q"},
            "`my_rule={'column': '{p} q'}`",
            '`my_rule: {"column": "{p} q"}`',
            "--my-rule 'column:{p} q'",
        ),
    ],
)
def test_each_reader_gets_a_value_as_they_would_type_it(value, argument, key, flag):
    message = Message("Odd.", Remedy("For {}, add {my_rule}.", "{x}", my_rule=value))
    assert message == f"Odd. For {{x}}, add {argument}."
    assert worded(message, Voice.KEY) == f"Odd. For {{x}}, add {key}."
    assert worded(message, Voice.FLAG) == f"Odd. For {{x}}, add {flag}."
    assert worded(message, Voice.PAGE) == "Odd."


def test_the_first_voice_stays_but_a_page_gives_no_advice():
    in_scenario = worded(ODD, Voice.KEY)
    assert worded(in_scenario, Voice.FLAG) == "It is odd. Add `day_first: false`."
    assert worded(in_scenario, Voice.PAGE) == "It is odd."
    assert worded(ODD, Voice.FLAG) == "It is odd. Add --month-first."


def test_an_option_of_another_file_says_where_it_goes():
    assert beside(ODD, "log") == (
        "It is odd. Add `'day_first': False`. That goes in the dict, beside 'log'."
    )


def test_a_users_text_is_never_taken_for_advice():
    text = "There is no user 'Set the option header. Add --reverse {x}'."
    assert {worded(text, voice) for voice in Voice} == {text}


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_remedy_survives_a_prefix_and_a_journey(copied):
    with pytest.raises(rrsets.RRSetsError) as caught, rewording(lambda m: Message("a.csv:", m)):
        raise rrsets.RRSetsError(ODD)
    error = copied(caught.value)
    assert type(str(error)) is str
    assert str(error) == "a.csv: It is odd. Add `day_first=False`."
    assert json.loads(json.dumps(error._message)) == str(error)
    assert worded(error._message, Voice.FLAG) == "a.csv: It is odd. Add --month-first."


def test_no_remedy_is_an_f_string():
    """A brace in a user's text would be read as an option."""
    templates = [
        (path.name, node.args[0])
        for path in Path(rrsets.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Remedy"
    ]
    assert templates
    assert [name for name, template in templates if isinstance(template, ast.JoinedStr)] == []
