import ast
import copy
import inspect
import json
import pickle
import re
from contextlib import suppress
from pathlib import Path

import pytest

import rrsets
from rrsets._cli.app import cli
from rrsets._model.errors import rewording
from rrsets._model.messages import Message, Remedy, Voice, beside, field, worded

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


@pytest.fixture(scope="module")
def nodes():
    """All the syntax outside the command line, which alone may name a flag outright."""
    root = Path(rrsets.__file__).parent
    return [
        (path.name, node)
        for path in root.rglob("*.py")
        if not path.is_relative_to(root / "_cli")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Expr | ast.Constant | ast.Call)
    ]


def test_no_message_of_the_library_names_a_flag(nodes):
    docstrings = {node.value for _, node in nodes if isinstance(node, ast.Expr)}
    with_flags = {
        file
        for file, node in nodes
        if isinstance(node, ast.Constant) and node not in docstrings
        if re.search(r"(^|[ `])(--[a-z]|-k\b)", str(node.value))
    }
    assert with_flags == {"keys.py"}  # which holds the flags' help


def test_every_remedy_names_real_arguments_and_real_flags(nodes):
    public = [getattr(rrsets, name) for name in rrsets.__all__ if name != "RRSetsError"]
    arguments = {name for f in filter(callable, public) for name in inspect.signature(f).parameters}
    options = [option for command in cli.commands.values() for option in command.params]
    flags = {flag for option in options for flag in option.opts + option.secondary_opts}
    named = set()
    for file, call in nodes:
        if not (isinstance(call, ast.Call) and getattr(call.func, "id", None) == "Remedy"):
            continue
        template = call.args[0]
        # In an f-string, a brace in a user's text would be read as an option.
        assert not isinstance(template, ast.JoinedStr), file
        names = set(re.findall(r"{(\w+)}", ast.unparse(template)))
        values = {keyword.arg: keyword.value for keyword in call.keywords if keyword.arg}
        assert values.keys() <= names <= arguments, file
        for name in names:
            given = {}
            with suppress(KeyError, ValueError):  # The value is absent, or known only at run time.
                given = {name: ast.literal_eval(values[name])}
            advice = worded(Message(Remedy(field(name), **given)), Voice.FLAG)
            assert set(re.findall(r"--[a-z-]+", advice)) <= flags, (file, advice)
        named |= names
    assert {"header", "max_memory", "reverse"} <= named
