import pytest

from gpu_perc.checks import parse_count


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *((text, 2**33) for text in ("2**33", "2^33", " 2 ^ 33 ", "8_589_934_592")),
        *((text, 100_000) for text in ("100k", "100K", "0.1M", "1e5", "10^5", "1e2k")),
        ("1.5G", 1_500_000_000),
        ("18446744073709551615", 2**64 - 1),
        *(
            (text, None)
            for text in ("", "k", "1.5", "0.0001k", "2^-1", "9^9^9", "nan", "1e99", "5m")
        ),
    ],
)
def test_counts_as_people_write_them(text, number):
    assert parse_count(text) == number
