import pytest

from gpu_perc import Estimate


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.52661, 0.0002, "0.5266(2)"),
        (0.888449, 0.000014, "0.888449(14)"),
        (1234.5, 56, "1230(60)"),
        (-0.001, 0.03, "0.00(3)"),
        (2.5, 0.096, "2.50(10)"),
    ],
)
def test_an_estimate_prints_its_error_in_the_last_digits(value, error, text):
    assert str(Estimate(value, error)) == text


def test_a_fixed_value_and_formats():
    assert (str(Estimate(0.5, 0)), str(Estimate(0.59274605, 0))) == ("0.5", "0.59274605")
    found = Estimate(0.52661, 0.0002)
    assert f"{found:.3f} {found:.1e} {found:.2} {found:>10} {found}" == (
        "0.527 5.3e-01 0.53  0.5266(2) 0.5266(2)"
    )
