import ast
import re

import pytest

from ibmap_cli import InputError, diagnose, diagnose_many, load, solve
from ibmap_cli.api.keywords import reworded
from tests.commands.running import ASIA, ROOT

# What the library cannot reach, and a hint to use a command.
_OF_COMMANDS = ("commands", "batch", "checking.py", "export.py", "keywords.py")
_STILL_FLAGS = ("Give it to --evidence-file.", "for --id.", "for --id. Its cases are numbered.")


def messages():
    for path in (ROOT / "ibmap_cli").rglob("*.py"):
        if set(_OF_COMMANDS).isdisjoint(path.parts):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            for node in ast.walk(tree):
                if isinstance(node, ast.Constant) and node not in docstrings:
                    yield str(node.value)


def test_every_flag_that_a_message_names_has_a_keyword():
    flag = re.compile(r"(?<![\w!-])--[a-z]")
    with_flags = [text for text in messages() if flag.search(text)]
    assert len(with_flags) > 10
    left = [text for text in with_flags if flag.search(reworded(text))]
    assert [text for text in left if not text.endswith(_STILL_FLAGS)] == []


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda asia: solve(asia), 'use mode="complete"'),
        (lambda asia: solve(asia, mode="marginal"), "with `targets`"),
        (lambda asia: diagnose(asia, {"q": 1}), "Its `variables` lists them"),
        (lambda asia: diagnose_many(asia, [{"xray": "yes"}]), "with `targets`"),
        (lambda asia: solve(asia, {"xray": "yes"}).picture().save("a.txt"), "`save` writes"),
    ],
)
def test_errors_speak_of_keywords(call, advice):
    with pytest.raises(InputError, match=advice):
        call(load(ASIA))


def test_the_keyword_that_a_reading_error_names_works(tmp_path):
    path = tmp_path / "coin.net"
    path.write_text('node a { states = ("x" "y"); } potential (a) { data = (1 3); }')
    with pytest.raises(InputError, match="normalize=True"):
        load(path)
    assert load(path, normalize=True).tables[0].tolist() == [0.25, 0.75]


def test_a_users_text_is_not_taken_for_a_flag():
    with pytest.raises(InputError, match="no state 'use --mode complete'"):
        solve(load(ASIA), {"xray": "use --mode complete"})
