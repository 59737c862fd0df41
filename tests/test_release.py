"""A program written against a release keeps working, and a released seed keeps its realizations.

fixtures/release-6856290.json is what released.py printed at that commit. It is never written again.
"""

import json
from pathlib import Path

import pytest
import released

PIN = json.loads((Path(__file__).parent / "fixtures" / "release-6856290.json").read_bytes())


@pytest.mark.parametrize("name", PIN["digests"])
def test_a_released_seed_keeps_its_realizations(name):
    assert released.digest((released.SMALL | released.LARGE)[name]) == PIN["digests"][name]


@pytest.mark.parametrize("backend", ["numpy", "cuda"])
@pytest.mark.slow
def test_on_the_other_backends_too(backend, cuda):
    for name in (name for name in released.SMALL if ", product, " in name):
        assert released.digest(released.SMALL[name], backend) == PIN["digests"][name], name


def test_every_released_name_keyword_and_default_remains():
    assert set(PIN["python"]) - released.python_names() == set()


def test_every_released_flag_remains(run):
    assert set(PIN["flags"]) - released.flags(lambda words: run(words)[1]) == set()


def test_every_released_json_key_remains(run):
    assert set(PIN["json"]) - released.json_keys(lambda words: run(words)[1], ".") == set()
