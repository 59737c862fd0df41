"""The text of the report on the paper."""

from collections.abc import Iterator

from gpu_perc.analysis.estimate import Estimate
from gpu_perc.analysis.tails import MOST_CORRECTION
from gpu_perc.paper import claims
from gpu_perc.paper.estimates import AT_PUBLISHED, Estimates
from gpu_perc.paper.markdown import NONE, grid, judged
from gpu_perc.paper.objections import MOST_BEND, MOST_WIDTHS
from gpu_perc.paper.published import (
    AGREES,
    COLUMNS,
    CRITICAL_EXPONENT,
    DIFFERS,
    ERRORS_ALLOWED,
    KNOWN,
    TABLE,
    VERDICTS,
    WIDEST_ERROR,
    ZIFF_ALPHA,
    compare,
    parse,
    published_threshold,
)
from gpu_perc.paper.studies import LABELS

TITLE = "Radicchi and Fortunato (2010), rerun"
SYMBOLS = dict(zip(COLUMNS, ("p_c", "β/ν", "γ/ν", "τ", "α", "α̃"), strict=True))


def sections(table: Estimates) -> Iterator[str]:
    yield (
        "The paper is *Explosive percolation: a numerical analysis*, Phys. Rev. E 81, 036110. "
        "RG is random growth, and PR the product rule. A lattice's β/ν and γ/ν are in terms of L. "
        f"A {NONE} stands for no value."
    )
    yield (
        "A verdict comes with the gap: our value less theirs, in combined errors. A value "
        f"*agrees* if that is at most {ERRORS_ALLOWED}, and its error at most {WIDEST_ERROR}. "
        "One right value in twenty *differs* by chance. A value in [brackets] is not compared, "
        f"because its data are no power law: the slope against N changes by over {MOST_BEND} and "
        "by over three errors from the smaller sizes to the larger, or n_s has a bad χ² or a "
        f"slope over {MOST_CORRECTION} from −τ, or p is over {MOST_WIDTHS} widths of the "
        "transition from p_c."
    )
    if rows := [study for study in table.studies if study in TABLE]:
        yield from _main_table(table)
        yield from _columns(table, rows)
    for section in _known, _jumps, _scale_free, _ziff, _chung_lu, _hyperscaling, _mean_degree:
        yield from section(table)
    yield from _reasons(table, rows)
    yield from _runs(table)


def _shown(table: Estimates, study: str, quantity: str) -> str:
    estimate, remark = table.entry(study, quantity)
    if quantity == "p_c" and claims.vanishes(table, study):
        return "→ 0"
    return NONE if not estimate else f"[{estimate}]" if remark else str(estimate)


def _main_table(table: Estimates) -> Iterator[str]:
    found = claims.comparisons(table)
    words = [
        each.verdict for s, row in found.items() for c, each in row.items() if TABLE[s][c] != NONE
    ]
    counts = ", ".join(f"{word}: {words.count(word)}" for word in VERDICTS)

    def cell(study: str, column: str) -> str:
        theirs, ours = TABLE[study][column], _shown(table, study, column)
        return NONE if theirs == ours else f"{theirs}<br>{ours}<br>{judged(found[study][column])}"

    yield "## The paper's table"
    yield f"In each cell: the paper, ours at our own p_c, and the verdict ({counts})."
    rows = ([LABELS[study], *(cell(study, column) for column in COLUMNS)] for study in found)
    yield grid(["system", *SYMBOLS.values()], rows)


def _columns(table: Estimates, studies: list[str]) -> Iterator[str]:
    studies = [study for study in studies if published_threshold(study)]
    ways = "p_c", "p_c_drift", "p_c_power_law"
    yield "### The threshold, in each way"
    yield grid(
        ["system", "paper", "from the jumps", "drift of p_c(N)", "best power law of P"],
        ([LABELS[s], TABLE[s]["p_c"], *(_shown(table, s, way) for way in ways)] for s in studies),
    )

    def cells(study: str, column: str) -> Iterator[object]:
        yield from (LABELS[study], TABLE[study][column])
        for prefix in AT_PUBLISHED, "":
            yield _shown(table, study, prefix + column)
            yield judged(claims.against_paper(table, study, column, prefix))
        yield claims.from_events(table, study, column)

    for column, event in (
        ("beta_over_nu", "the gap exponent"),
        ("gamma_over_nu", "2·(fractal dimension) − 1"),
        ("tau", "τ just before each jump"),
    ):
        yield f"### {SYMBOLS[column]}, at each threshold"
        yield f"The event-based value is {event}."
        yield grid(
            ["system", "paper", "at its p_c", "verdict", "at our p_c", "verdict", "event-based"],
            (list(cells(study, column)) for study in studies),
        )


def _known(table: Estimates) -> Iterator[str]:
    def cell(study: str, column: str) -> str:
        truth = KNOWN[study][column]
        verdict = judged(compare(Estimate(truth, 0), table.entry(study, column).sound))
        digits = 7 if column == "p_c" else 4
        return f"{truth:.{digits}g}<br>{_shown(table, study, column)}<br>{verdict}"

    if studies := [study for study in table.studies if study in KNOWN]:
        yield "## Where the answer is known"
        yield "In each cell: the known value, ours, and the verdict. This tests us, not the paper."
        rows = ([LABELS[s], *(cell(s, column) for column in COLUMNS[:4])] for s in studies)
        yield grid(["system", *list(SYMBOLS.values())[:4]], rows)


def _jumps(table: Estimates) -> Iterator[str]:
    exponents = "event.gap_exponent", "event.spread_exponent", "eta_plus", "eta_minus"
    yield "## Jumps and peaks"
    yield (
        "Exponents of N. A discontinuous transition has a gap exponent and an η+ of 0. "
        "The peaks of P are counted at p_c(N) of the largest size."
    )
    yield grid(
        ["system", "peaks", "gap", "spread of the jump's p", "η+", "η−"],
        (
            [
                LABELS[study],
                table.at_largest(study, "peaks") or "cannot tell",
                *(table.estimate(study, name) for name in exponents),
            ]
            for study in table.studies
        ),
    )


def _scale_free(table: Estimates) -> Iterator[str]:
    studies, effective = claims.swept(table), claims.effective_exponents(table)
    if len(studies) < 3:
        return
    yield "## The threshold against the degree exponent"
    yield grid(
        ["λ", "p_c(N) at the largest size", "p_c", "λ_eff at p_c(N)"],
        (
            [x, table.at_largest(s, "pseudo_critical_p"), _shown(table, s, "p_c"), effective.get(x)]
            for x, s in studies.items()
        ),
    )
    below, above = claims.critical_bracket(table)
    if below and above:
        word = AGREES if below <= CRITICAL_EXPONENT <= above else DIFFERS
        yield (
            f"At these sizes the threshold cannot be told from 0 up to λ = {below}, and is above 0 "
            f"from λ = {above} on. The paper has λ_c ≈ {CRITICAL_EXPONENT}: {word}."
        )
    else:
        yield "λ_c is not determined: these sizes do not bracket it."
    if (line := claims.effective_line(effective)) is not None:
        yield (
            f"A straight line through λ_eff gives {line(CRITICAL_EXPONENT):.2f} at λ = "
            f"{CRITICAL_EXPONENT} and {line(3):.2f} at λ = 3. The paper has about 3 and 4."
        )


def _ziff(table: Estimates) -> Iterator[str]:
    if "ziff" in table.studies:
        verdict = judged(compare(parse(ZIFF_ALPHA), table.entry("ziff", "alpha").sound))
        yield "## Ziff's variant"
        yield (
            "With links inside a cluster skipped, the paper has α ≈ 0.34 in 2d. "
            f"We find {_shown(table, 'ziff', 'alpha')}: {verdict}."
        )


def _chung_lu(table: Estimates) -> Iterator[str]:
    quantities = {name: SYMBOLS[name] for name in COLUMNS[1:]} | {"event.gap_exponent": "gap"}
    rows = []
    for exponent, stubs in claims.swept(table).items():
        if (other := f"chung-lu{exponent}") in table.studies:
            for name, symbol in quantities.items():
                verdict = compare(*(table.entry(study, name).sound for study in (stubs, other)))
                pair = (_shown(table, study, name) for study in (stubs, other))
                rows.append([exponent, symbol, *pair, judged(verdict)])
    if rows:
        yield "## Chung–Lu graphs"
        yield "The paper finds them consistent with the stub process. Each is at its own p_c."
        yield grid(["λ", "exponent", "stubs", "Chung–Lu", "verdict"], rows)


def _hyperscaling(table: Estimates) -> Iterator[str]:
    def cells(study: str) -> Iterator[str]:
        for name in f"{AT_PUBLISHED}hyperscaling", "hyperscaling":
            yield _shown(table, study, name)
            yield judged(compare(Estimate(1, 0), table.entry(study, name).sound))

    if studies := list(filter(published_threshold, table.studies)):
        yield "## Hyperscaling"
        yield "If it holds, γ/ν + 2β/ν is 1 in terms of N. The paper finds it to fail for λ < 3."
        yield grid(
            ["system", "at the paper's p_c", "against 1", "at our p_c", "against 1"],
            ([LABELS[study], *cells(study)] for study in studies),
        )


def _mean_degree(table: Estimates) -> Iterator[str]:
    if studies := [study for study in table.studies if study.startswith("mean-degree")]:
        yield "## ⟨k⟩ = 5, as written"
        yield (
            "The paper gives its scale-free graphs a mean degree of 5. Everything above uses a "
            "minimum degree of 5. These are the product rule's thresholds with a true mean of 5."
        )
        yield grid(
            ["λ", "paper", "p_c(N) at the largest size", "p_c"],
            (
                [
                    x := study.removeprefix("mean-degree"),
                    TABLE[f"sf{x}-product"]["p_c"],
                    table.at_largest(study, "pseudo_critical_p"),
                    _shown(table, study, "p_c"),
                ]
                for study in studies
            ),
        )


def _reasons(table: Estimates, studies: list[str]) -> Iterator[str]:
    reasons: dict[tuple[str, str], list[str]] = {}
    for study in studies:
        for prefix, where in ("", ""), (AT_PUBLISHED, ", at the paper's p_c"):
            for column in COLUMNS:
                remark = table.entry(study, prefix + column).remark
                if remark and TABLE[study][column] not in (NONE, "0"):
                    reasons.setdefault((LABELS[study] + where, remark), []).append(SYMBOLS[column])
    if reasons:
        yield "## Why a value of the paper is not compared"
        rows = ([system, ", ".join(symbols), why] for (system, why), symbols in reasons.items())
        yield grid(["system", "values", "reason"], rows)


def _runs(table: Estimates) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for study in table.studies:
        runs = (
            f"{size:,} ({count})" for size, count in table.by_size(study, "realizations").items()
        )
        listed = f"{'L' if claims.dimension(study) else 'N'} = {', '.join(runs)}"
        alike.setdefault(listed, []).append(LABELS[study])
    yield "## What was run"
    yield grid(["systems", "sizes (realizations)"], (["; ".join(v), k] for k, v in alike.items()))
