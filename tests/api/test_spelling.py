import ast
import re
from pathlib import Path

import pytest

import gpu_perc
from gpu_perc import InputError
from gpu_perc.api.spelling import in_python


@pytest.fixture(autouse=True)
def with_every_keyword_known():
    for name in gpu_perc.__all__:
        getattr(gpu_perc, name)


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("--p-max must be a number", "`p_max` must be a number"),
        ("use --graph scale-free.", "use graph='scale-free'."),
        ("add --exponent 2.5, say.", "add exponent=2.5, say."),
        ("say --columns 2,3 or --no-header if so", "say columns=[2, 3] or header=False if so"),
        ("--comments '#' or --comments none", "comments='#' or comments='none'"),
        ("a--nodes.txt: pip's --no-cache-dir", "a--nodes.txt: pip's --no-cache-dir"),
    ],
)
def test_flags_become_keywords(message, expected):
    assert in_python(message) == expected


def test_no_message_in_the_source_has_a_word_of_prose_taken_for_a_value():
    values = set()
    for path in Path(gpu_perc.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Raise):
                text = ast.unparse(node)
                values |= set(re.findall(r"\w='([a-z]+)'", in_python(text))) - set(text.split("'"))
    assert {"er", "cpu"} <= values <= {"er", "cpu", "census", "lattice", "site", "random", "none"}


def test_an_error_in_python_names_the_keyword():
    with pytest.raises(InputError, match=r"^`min_degree` must be") as refusal:
        gpu_perc.scan(sizes=[99], graph="scale-free", exponent=3, min_degree=0)
    assert "--" not in str(refusal.value)
