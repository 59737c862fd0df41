"""The text of the report on the paper. Each section appears only if its studies were run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from gpu_perc.analysis.estimate import Estimate
from gpu_perc.analysis.tails import MAX_TAU_CORRECTION
from gpu_perc.paper import claims
from gpu_perc.paper.estimates import AT_PUBLISHED, Estimates
from gpu_perc.paper.markdown import NO_VALUE, format_table, format_verdict
from gpu_perc.paper.published import (
    AGREES,
    COLUMNS,
    CRITICAL_EXPONENT,
    DIFFERS,
    EFFECTIVE_EXPONENTS,
    KNOWN,
    MAX_ERROR,
    MAX_GAP,
    TABLE,
    VERDICTS,
    ZIFF_ALPHA,
    compare,
    parse,
    published_threshold,
)
from gpu_perc.paper.studies import LABELS
from gpu_perc.paper.validity import (
    MAX_SLOPE_CHANGE,
    MAX_SLOPE_CHANGE_IN_ERRORS,
    MAX_WIDTHS_FROM_THRESHOLD,
)
from gpu_perc.report.names import SCAN_NAMES

TITLE = "Radicchi and Fortunato (2010), rerun"
INTRODUCTION = (
    "The paper is *Explosive percolation: a numerical analysis*, Phys. Rev. E 81, 036110. "
    "RG is random growth, and PR is the product rule. The graphs are the square lattice (2d), the "
    "cubic lattice (3d), the Erdős–Rényi graph (ER), and scale-free graphs with the degree "
    "exponent λ. A lattice's β/ν and γ/ν are in terms of its side L. "
    f"A dash ({NO_VALUE}) stands for no value. The manual's glossary defines the other symbols."
)
HOW_VALUES_ARE_COMPARED = (
    "After each verdict comes our value minus the one that it is compared with, in units of their "
    f"combined error. Two values *agree* if that is at most {MAX_GAP} in size, and neither error "
    f"exceeds {MAX_ERROR}. One correct value in twenty *differs* by chance."
)
WHICH_VALUES_ARE_NOT_COMPARED = (
    "A value in [brackets] is not compared, because its data fail one of these checks for a power "
    "law:\n\n"
    "- From the smaller sizes to the larger, the slope against N must not change by both more than "
    f"{MAX_SLOPE_CHANGE} and more than {MAX_SLOPE_CHANGE_IN_ERRORS} errors.\n"
    "- The fit to n_s must have an acceptable χ², and the plain slope of n_s must be within "
    f"{MAX_TAU_CORRECTION} of −τ.\n"
    f"- The p of the measurement must be within {MAX_WIDTHS_FROM_THRESHOLD} widths of the "
    "transition from our p_c."
)
# What `claims.from_jumps` gives for each exponent.
FROM_JUMPS = {
    "beta_over_nu": "the gap exponent, times d on a lattice of d dimensions",
    "gamma_over_nu": "2·(fractal dimension) − 1, times d on a lattice of d dimensions",
    "tau": "τ before the jump",
}
KNOWN_COLUMNS = ("p_c", "beta_over_nu", "gamma_over_nu", "tau")


def sections(table: Estimates) -> Iterator[str]:
    """Yield the paragraphs and tables of the report, in Markdown."""
    yield INTRODUCTION
    yield HOW_VALUES_ARE_COMPARED
    yield WHICH_VALUES_ARE_NOT_COMPARED
    if any(study in TABLE for study in table.studies):
        yield from _main_table(table)
        yield from _thresholds(table)
        yield from _exponents_at_each_threshold(table)
    yield from _known_values(table)
    yield from _jumps_and_peaks(table)
    yield from _sweep(table)
    yield from _ziff(table)
    yield from _chung_lu(table)
    yield from _hyperscaling(table)
    yield from _mean_degree(table)
    yield from _reasons(table)
    yield from _runs(table)


def _name(quantity: str) -> str:
    return SCAN_NAMES[quantity].text


def _names(quantities: Sequence[str]) -> list[str]:
    return [_name(quantity) for quantity in quantities]


def _value(table: Estimates, study: str, quantity: str) -> str:
    """Return an estimate as the report shows it: in brackets, if it has failed a check."""
    if quantity == "p_c" and claims.threshold_vanishes(table, study):
        return "→ 0"
    estimate, remark = table.entry(study, quantity)
    if estimate is None:
        return NO_VALUE
    return f"[{estimate}]" if remark else str(estimate)


def _verdict(reference: Estimate | None, table: Estimates, study: str, quantity: str) -> str:
    estimate = table.entry(study, quantity).valid_estimate
    return format_verdict(compare(reference, estimate))


def _studies_with_published_threshold(table: Estimates) -> list[str]:
    return [study for study in table.studies if published_threshold(study)]


def _main_table(table: Estimates) -> Iterator[str]:
    counts = dict.fromkeys(VERDICTS, 0)
    rows = []
    for study, comparisons in claims.comparisons(table).items():
        row = [LABELS[study]]
        for column, comparison in comparisons.items():
            published = TABLE[study][column]
            value = _value(table, study, column)
            if published != NO_VALUE:
                counts[comparison.verdict] += 1
            if published == NO_VALUE and value == NO_VALUE:
                row.append(NO_VALUE)
            else:
                row.append(f"{published}<br>{value}<br>{format_verdict(comparison)}")
        rows.append(row)

    summary = ", ".join(f"{verdict}: {count}" for verdict, count in counts.items())
    yield "## The paper's table"
    yield f"Each cell has the paper's value, ours at our own p_c, and the verdict ({summary})."
    yield format_table(["system", *_names(COLUMNS)], rows)


def _thresholds(table: Estimates) -> Iterator[str]:
    rows = []
    for study in _studies_with_published_threshold(table):
        values = [_value(table, study, key) for key in ("p_c", "p_c_drift", "p_c_power_law")]
        rows.append([LABELS[study], TABLE[study]["p_c"], *values])
    # No study records wrapping, so its p_c is the one from the jumps.
    estimators = _names(["event.p_c", "p_c_drift", "p_c_power_law"])
    yield "### The threshold, by each estimator"
    yield format_table(["system", "paper", *estimators], rows)


def _exponents_at_each_threshold(table: Estimates) -> Iterator[str]:
    headings = ["system", "paper", "at its p_c", "verdict", "at our p_c", "verdict", "at the jumps"]
    for column, meaning in FROM_JUMPS.items():
        rows = []
        for study in _studies_with_published_threshold(table):
            row: list[object] = [LABELS[study], TABLE[study][column]]
            for prefix in (AT_PUBLISHED, ""):
                row.append(_value(table, study, prefix + column))
                row.append(format_verdict(claims.against_paper(table, study, column, prefix)))
            row.append(claims.from_jumps(table, study, column))
            rows.append(row)
        yield f"### {_name(column)}, at each threshold"
        yield f"The last column needs no p_c. It is {meaning}."
        yield format_table(headings, rows)


def _known_values(table: Estimates) -> Iterator[str]:
    rows = []
    for study in table.studies:
        if study not in KNOWN:
            continue
        row = [LABELS[study]]
        for column in KNOWN_COLUMNS:
            known = KNOWN[study][column]
            digits = 7 if column == "p_c" else 4
            verdict = _verdict(Estimate(known, 0), table, study, column)
            row.append(f"{known:.{digits}g}<br>{_value(table, study, column)}<br>{verdict}")
        rows.append(row)
    if rows:
        yield "## Where the answer is known"
        yield (
            "Each cell has the known value, ours, and the verdict. "
            "This table tests gpu-perc, and not the paper."
        )
        yield format_table(["system", *_names(KNOWN_COLUMNS)], rows)


def _jumps_and_peaks(table: Estimates) -> Iterator[str]:
    # The name of each exponent, by its key in estimates.csv.
    exponents = {
        "event.gap_exponent": _name("event.gap_exponent"),
        "event.spread_exponent": _name("inverse_nu"),
        "eta_plus": _name("eta_plus"),
        "eta_minus": _name("eta_minus"),
    }
    rows = []
    for study in table.studies:
        peaks = table.at_largest(study, "peaks") or "cannot tell"
        values = [table.estimate(study, key) for key in exponents]
        rows.append([LABELS[study], peaks, *values])
    yield "## Jumps and peaks"
    yield (
        "The peaks of P are counted at p_c(N) of the largest size. The exponents give the powers "
        "of N with which four things fall: the largest jump of P, the standard deviation of the "
        "jump's p, and the P of the upper and the lower peak. A discontinuous transition has a gap "
        "exponent and an η+ of 0."
    )
    yield format_table(["system", "peaks", *exponents.values()], rows)
    if "er-product" in table.studies:
        yield (
            "The row ER, PR is for comparison with the other rows, at like sizes. The exponents to "
            "quote for that model are those of `--scale record`, whose graphs are far larger."
        )


def _sweep(table: Estimates) -> Iterator[str]:
    studies = claims.sweep_studies(table)
    if len(studies) < claims.MIN_SWEEP_POINTS:
        return
    effective = claims.effective_exponents(table)
    rows = []
    for exponent, study in studies.items():
        peak = table.at_largest(study, "pseudo_critical_p")
        rows.append([exponent, peak, _value(table, study, "p_c"), effective.get(exponent)])
    yield "## The threshold against the degree exponent"
    yield format_table(["λ", "p_c(N) at the largest size", "p_c", "λ_eff at p_c(N)"], rows)

    bracket = claims.critical_bracket(table)
    if bracket:
        below, above = bracket
        verdict = AGREES if below <= CRITICAL_EXPONENT <= above else DIFFERS
        yield (
            f"At these sizes the threshold cannot be told from 0 up to λ = {below}, and is above 0 "
            f"from λ = {above} on. The paper puts that change at λ_c ≈ {CRITICAL_EXPONENT}, which "
            f"{verdict}."
        )
    else:
        yield "λ_c, where the threshold leaves 0, is not determined: these sizes do not bracket it."

    line = claims.effective_line(effective)
    if line is not None:
        fitted = [f"{line(exponent):.2f} at λ = {exponent}" for exponent in EFFECTIVE_EXPONENTS]
        published = [str(value) for value in EFFECTIVE_EXPONENTS.values()]
        yield (
            f"A straight line through λ_eff gives {' and '.join(fitted)}. "
            f"The paper has about {' and '.join(published)}."
        )


def _ziff(table: Estimates) -> Iterator[str]:
    if "ziff" in table.studies:
        value = _value(table, "ziff", "alpha")
        verdict = _verdict(parse(ZIFF_ALPHA), table, "ziff", "alpha")
        yield "## Ziff's variant"
        yield (
            "With links inside a cluster skipped, the paper has α ≈ 0.34 in 2d. "
            f"We find {value}: {verdict}."
        )


def _chung_lu(table: Estimates) -> Iterator[str]:
    quantities = [column for column in COLUMNS if column != "p_c"] + ["event.gap_exponent"]
    rows = []
    for exponent, scale_free in claims.sweep_studies(table).items():
        chung_lu = f"chung-lu{exponent}"
        if chung_lu not in table.studies:
            continue
        for quantity in quantities:
            reference = table.entry(scale_free, quantity).valid_estimate
            values = [_value(table, study, quantity) for study in (scale_free, chung_lu)]
            verdict = _verdict(reference, table, chung_lu, quantity)
            rows.append([exponent, _name(quantity), *values, verdict])
    if rows:
        yield "## Chung–Lu graphs"
        yield (
            "The paper finds that Chung–Lu graphs have the exponents of its scale-free graphs, "
            "which are made by joining stubs. Here each graph is measured at its own p_c."
        )
        yield format_table(["λ", "exponent", "stubs", "Chung–Lu", "verdict"], rows)


def _hyperscaling(table: Estimates) -> Iterator[str]:
    rows = []
    for study in _studies_with_published_threshold(table):
        row = [LABELS[study]]
        for quantity in (AT_PUBLISHED + "hyperscaling", "hyperscaling"):
            row.append(_value(table, study, quantity))
            row.append(_verdict(Estimate(1, 0), table, study, quantity))
        rows.append(row)
    if rows:
        yield "## Hyperscaling"
        yield (
            "If hyperscaling holds, γ/ν + 2β/ν is 1 in terms of N. "
            "The paper finds that it fails for λ < 3."
        )
        headings = ["system", "at the paper's p_c", "against 1", "at our p_c", "against 1"]
        yield format_table(headings, rows)


def _mean_degree(table: Estimates) -> Iterator[str]:
    rows = []
    for study in table.studies:
        if study.startswith("mean-degree"):
            exponent = study.removeprefix("mean-degree")
            published = TABLE[f"sf{exponent}-product"]["p_c"]
            peak = table.at_largest(study, "pseudo_critical_p")
            rows.append([exponent, published, peak, _value(table, study, "p_c")])
    if rows:
        yield "## ⟨k⟩ = 5, as written"
        yield (
            "The paper gives its scale-free graphs a mean degree of 5. Everything above uses a "
            "minimum degree of 5. These are the product rule's thresholds with a true mean of 5."
        )
        yield format_table(["λ", "paper", "p_c(N) at the largest size", "p_c"], rows)


def _reasons(table: Estimates) -> Iterator[str]:
    # The values that share a system and a reason share a row.
    names: dict[tuple[str, str], list[str]] = defaultdict(list)
    for study in table.studies:
        if study not in TABLE:
            continue
        systems = {"": LABELS[study], AT_PUBLISHED: f"{LABELS[study]}, at the paper's p_c"}
        for prefix, system in systems.items():
            for column in COLUMNS:
                remark = table.entry(study, prefix + column).remark
                if remark and TABLE[study][column] not in (NO_VALUE, "0"):
                    names[system, remark].append(_name(column))
    if names:
        rows = [[system, ", ".join(shared), remark] for (system, remark), shared in names.items()]
        yield "## Why a value of the paper is not compared"
        yield format_table(["system", "values", "reason"], rows)


def _runs(table: Estimates) -> Iterator[str]:
    # The studies that ran the same sizes share a row.
    labels: dict[str, list[str]] = defaultdict(list)
    for study in table.studies:
        realizations = table.by_size(study, "realizations")
        runs = ", ".join(f"{size:,} ({count})" for size, count in realizations.items())
        symbol = "L" if claims.lattice_dimension(study) else "N"
        labels[f"{symbol} = {runs}"].append(LABELS[study])
    rows = [["; ".join(shared), sizes] for sizes, shared in labels.items()]
    yield "## What was run"
    yield format_table(["systems", "sizes (realizations)"], rows)
