"""The benchmark of explosive immunization, at tiny sizes. Nothing here asserts a speed."""

import pytest

from bench import attacks


@pytest.fixture(autouse=True)
def tiny(monkeypatch):
    monkeypatch.setattr(attacks, "RANDOM_NODES", 500)
    monkeypatch.setattr(attacks, "TIMED_NODES", 20_000)


@pytest.mark.slow
def test_the_plain_version_needs_as_many_removals_and_exchanges_need_fewer():
    _, towns, random = attacks.immunization()
    assert towns.startswith("| towns.csv, N = 1,000 |") and "N = 500" in random
    _, without_exchanges, with_exchanges = map(float, towns.split("|")[-4:-1])
    assert with_exchanges < without_exchanges


def test_another_process_is_not_timed(monkeypatch):
    realization = attacks._realization

    def worse(engine, index):
        measurement = realization(engine, index)
        return measurement._replace(removed=measurement.removed + 8)

    monkeypatch.setattr(attacks, "_realization", worse)
    with pytest.raises(AssertionError, match="the removals differ"):
        list(attacks.immunization())
