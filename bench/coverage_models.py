"""The models on which `coverage` checks the errors, and the values that they are held against."""

from typing import Any, NamedTuple

# The six sizes of KNOWN_MODELS.
NODES = (500, 1500, 4500, 13_500, 40_500, 121_500)
SIDES = (22, 39, 67, 116, 201, 349)  # of square lattices with about as many nodes
# The five sizes of the explosive models.
EXPLOSIVE_NODES = (1000, 4000, 16_000, 64_000, 256_000)
EXPLOSIVE_SIDES = {2: (32, 64, 128, 256, 512), 3: (10, 16, 25, 40, 64)}

# Each seed is scanned over two ranges of its model's sizes.
RANGES = {"narrow": slice(1, 5), "wide": slice(6)}
EXPLOSIVE_RANGES = {"narrow": slice(4), "wide": slice(5)}


class Exponents(NamedTuple):
    """The critical exponents of a model, with ν defined in terms of the number of nodes N."""

    beta_over_nu: float
    gamma_over_nu: float
    inverse_nu: float
    tau: float


def true_values(p_c: float, exponents: Exponents | None = None, dim: int = 1) -> dict[str, float]:
    """Return the true value of each estimate of a scan that has one, by the estimate's name.

    A scan of a lattice gives β/ν and γ/ν in terms of the side L, so they are multiplied by `dim`.
    """
    values = {
        "p_c": p_c,
        "p_c_drift": p_c,
        "p_c_power_law": p_c,
        "collapse_P.p_c": p_c,
        "collapse_S.p_c": p_c,
    }
    if exponents is None:
        return values
    return values | {
        "inverse_nu": exponents.inverse_nu,
        "collapse_P.inverse_nu": exponents.inverse_nu,
        "collapse_S.inverse_nu": exponents.inverse_nu,
        "beta_over_nu": dim * exponents.beta_over_nu,
        "collapse_P.ratio": dim * exponents.beta_over_nu,
        "gamma_over_nu": dim * exponents.gamma_over_nu,
        "collapse_S.ratio": dim * exponents.gamma_over_nu,
        "tau": exponents.tau,
        "event.tau": exponents.tau,
        "chi_exponent": 1 - exponents.beta_over_nu,
        "event.fractal_dimension": 1 - exponents.beta_over_nu,
        "event.gap_exponent": exponents.beta_over_nu,
        "hyperscaling": exponents.gamma_over_nu + 2 * exponents.beta_over_nu,
    }


class LargeScan(NamedTuple):
    """A scan of much larger graphs, whose p_c and 1 + 1/d_f stand in for unknown true values."""

    options: dict[str, Any]
    sizes: tuple[int, ...]
    realizations: tuple[int, ...]


class CheckedModel(NamedTuple):
    """A model, the scans that are run of it, and what their estimates should be.

    Attributes:
        options: The options of the model, without its size.
        sizes: The sizes, as `scan` takes them.
        ranges: The parts of those sizes that are scanned, by name.
        seeds: The number of seeds that are run with each number of realizations.
        truth: The true value of each estimate that has a known one.
        large_scan: The key in LARGE_SCANS of the scan that gives the other true values, if any.
    """

    options: dict[str, Any]
    sizes: tuple[int, ...]
    ranges: dict[str, slice]
    seeds: dict[int, int]
    truth: dict[str, float]
    large_scan: str | None = None


def _known(options: dict[str, Any], truth: dict[str, float]) -> CheckedModel:
    sizes = SIDES if options.get("graph") == "lattice" else NODES
    return CheckedModel(options, sizes, RANGES, {500: 40, 4000: 40}, truth)


def _explosive(
    options: dict[str, Any], truth: dict[str, float] | None = None, large_scan: str | None = None
) -> CheckedModel:
    sizes = EXPLOSIVE_SIDES[options["dim"]] if "dim" in options else EXPLOSIVE_NODES
    # A bias shows only when the noise is small, but so many realizations take long.
    seeds = {1000: 40, 16_000: 10}
    return CheckedModel(options, sizes, EXPLOSIVE_RANGES, seeds, truth or {}, large_scan)


def _wrapping(options: dict[str, Any], large_scan: str) -> CheckedModel:
    # Recording the wrapping makes a run several times as long, so the largest size is left out.
    sizes = EXPLOSIVE_SIDES[options["dim"]][:-1]
    ranges = {"narrow": slice(None)}
    return CheckedModel(options | {"wrapping": True}, sizes, ranges, {1000: 20}, {}, large_scan)


MEAN_FIELD = Exponents(beta_over_nu=1 / 3, gamma_over_nu=1 / 3, inverse_nu=1 / 3, tau=5 / 2)
PLANAR = Exponents(beta_over_nu=5 / 96, gamma_over_nu=43 / 48, inverse_nu=3 / 8, tau=187 / 91)
SCALE_FREE = Exponents(beta_over_nu=2 / 5, gamma_over_nu=1 / 5, inverse_nu=1 / 5, tau=8 / 3)

KNOWN_MODELS = {
    "ER": _known({"rule": "random"}, true_values(1 / 2, MEAN_FIELD)),
    "2d": _known({"graph": "lattice", "rule": "random"}, true_values(1 / 2, PLANAR, dim=2)),
    # This threshold is ⟨k⟩/(⟨k²⟩ − ⟨k⟩), for a minimum degree of 5.
    "λ = 3.5": _known(
        {"graph": "scale-free", "exponent": 3.5, "rule": "random"}, true_values(0.0795, SCALE_FREE)
    ),
    # This threshold comes from the rule's rate equations.
    "Bohman–Frieze": _known({"rule": "bohman-frieze"}, true_values(0.58816, MEAN_FIELD)),
    # This threshold is that of far larger graphs (docs/record/report.md).
    "product": _known({}, true_values(0.88845)),
}

SQUARE = {"graph": "lattice", "dim": 2}
CUBIC = {"graph": "lattice", "dim": 3}
LARGE_SCANS = {
    "2d product": LargeScan(SQUARE, (256, 512, 1024, 2048, 4096), (8000, 4000, 2000, 800, 200)),
    "3d product": LargeScan(CUBIC, (40, 64, 100, 160, 256), (8000, 4000, 1500, 400, 100)),
    "sum": LargeScan(
        {"rule": "sum", "method": "census"},
        (2**18, 2**20, 2**22, 2**24, 2**26, 2**28),
        (8000, 2000, 500, 128, 32, 16),
    ),
}

# These values are from arXiv:1009.2534.
DA_COSTA_TRUTH = true_values(0.9232075) | {"tau": 2.04762, "event.tau": 2.04762}

EXPLOSIVE_MODELS = {
    "2d product": _explosive(SQUARE, large_scan="2d product"),
    "3d product": _explosive(CUBIC, large_scan="3d product"),
    "sum": _explosive({"rule": "sum"}, large_scan="sum"),
    "da Costa": _explosive({"rule": "da-costa"}, truth=DA_COSTA_TRUTH),
    "2d wrapping": _wrapping(SQUARE, large_scan="2d product"),
    "3d wrapping": _wrapping(CUBIC, large_scan="3d product"),
}

MODELS = EXPLOSIVE_MODELS | KNOWN_MODELS
