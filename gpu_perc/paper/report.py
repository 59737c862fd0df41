"""The Markdown report."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import product
from operator import attrgetter

from gpu_perc.analysis.estimate import Estimate
from gpu_perc.api.results import Scan
from gpu_perc.paper import claims
from gpu_perc.paper.campaign import Findings
from gpu_perc.paper.published import (
    COLUMNS,
    CRITICAL_EXPONENT,
    ERRORS_ALLOWED,
    TABLE,
    WIDEST_ERROR,
    ZIFF_ALPHA,
    compare,
    verdict,
)

SYMBOLS = dict(zip(COLUMNS, ("p_c", "β/ν", "γ/ν", "τ", "α", "α̃"), strict=True))
NONE = "–"


@dataclass(frozen=True)
class Run:
    command: str
    hardware: str
    seconds: float


def markdown(findings: Findings, figures: Mapping[str, str], run: Run) -> str:
    """`figures` has a caption for each file."""
    parts = [
        "# Radicchi and Fortunato (2010), rerun",
        "The paper is *Explosive percolation: a numerical analysis*, Phys. Rev. E 81, 036110. "
        f"This report was made by gpu-perc {version('gpu-perc')}, with `{run.command}`, "
        f"in {run.seconds / 60:.0f} min on {run.hardware}.",
        f"A value *agrees* if it lies within {ERRORS_ALLOWED} combined errors of the paper's, "
        f"unless its error exceeds {WIDEST_ERROR}. RG is random growth, PR the product rule. "
        f"A lattice's β/ν and γ/ν are in terms of L. A {NONE} stands for no value.",
        *_main_table(findings),
        *_columns(findings),
        *_jumps(findings),
        *_scale_free(findings),
        *_side_claims(findings),
        "## Figures",
        *(f"![{name.removesuffix('.png')}]({name})\n\n{text}" for name, text in figures.items()),
        *_runs(findings),
    ]
    return "\n\n".join(parts) + "\n"


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(str(cell or NONE) for cell in line)} |" for line in lines)


def _value(scan: Scan | None, column: str) -> Estimate | str | None:
    if scan and column == "p_c" and claims.vanishes(scan):
        return "→ 0"
    return getattr(scan, column) if scan else None


def _main_table(findings: Findings) -> Iterator[str]:
    verdicts = claims.verdicts(findings)
    if not verdicts:
        return
    words = [word for row in verdicts.values() for word in row.values()]
    counts = (f"{word}: {words.count(word)}" for word in ("agrees", "differs", "not determined"))
    yield "## The paper's table"
    yield f"In each cell: the paper, ours at our own p_c, and the verdict ({', '.join(counts)})."
    rows = []
    for name, row in verdicts.items():
        scan = findings[name].ours
        cells = (
            f"{TABLE[name][c]}<br>{_value(scan, c) or NONE}<br>"
            + row[c].replace("differs", "**differs**")
            for c in COLUMNS
        )
        rows.append([findings[name].study.label, *cells])
    yield _table(["system", *SYMBOLS.values()], rows)


def _columns(findings: Findings) -> Iterator[str]:
    rows = {name: findings[name] for name in TABLE if name in findings}
    if not rows:
        return
    ways = attrgetter("p_c_drift", "p_c_power_law", "event.p_c")
    yield "### The threshold, in each way"
    yield _table(
        ["system", "paper", "drift of p_c(N)", "best power law of P", "from the jumps"],
        ([f.study.label, TABLE[name]["p_c"], *ways(f.ours)] for name, f in rows.items()),
    )
    for column, event in (
        ("beta_over_nu", "the gap exponent"),
        ("gamma_over_nu", "2·(fractal dimension) − 1"),
        ("tau", "τ just before each jump"),
    ):
        yield f"### {SYMBOLS[column]}, at each threshold"
        yield f"The event-based value is {event}."
        yield _table(
            ["system", "paper", "at its p_c", "verdict", "at our p_c", "verdict", "event-based"],
            (
                [
                    f.study.label,
                    TABLE[name][column],
                    _value(f.at_published, column),
                    claims.cell_verdict(name, column, f.at_published),
                    _value(f.ours, column),
                    claims.cell_verdict(name, column, f.ours),
                    claims.from_events(f.ours, column),
                ]
                for name, f in rows.items()
                if f.at_published
            ),
        )


def _jumps(findings: Findings) -> Iterator[str]:
    yield "## Jumps and peaks"
    yield (
        "Exponents of N. A discontinuous transition has a gap exponent and an η+ of 0. "
        "Two peaks are tested for at p_c(N) of the largest size."
    )
    words = {True: "yes", False: "no", None: "cannot tell"}
    exponents = attrgetter("event.gap_exponent", "event.spread_exponent", "eta_plus", "eta_minus")
    yield _table(
        ["system", "two peaks", "gap", "spread of the jump's p", "η+", "η−"],
        (
            [f.study.label, words[f.ours.sizes[-1].bimodal.verdict], *exponents(f.ours)]
            for f in findings.values()
        ),
    )


def _scale_free(findings: Findings) -> Iterator[str]:
    scans, effective = claims.swept(findings), claims.effective_exponents(findings)
    if len(scans) < 3:
        return
    yield "## The threshold against the degree exponent"
    yield _table(
        ["λ", "p_c(N) at the largest size", "p_c", "from the jumps", "λ_eff at p_c(N)"],
        (
            [x, s.sizes[-1].pseudo_critical_p, _value(s, "p_c"), s.event.p_c, effective.get(x)]
            for x, s in scans.items()
        ),
    )
    below, above = claims.critical_bracket(findings)
    if below and above:
        word = "agrees" if below <= CRITICAL_EXPONENT <= above else "differs"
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


def _side_claims(findings: Findings) -> Iterator[str]:
    if "ziff" in findings:
        alpha = findings["ziff"].ours.alpha
        yield "## Ziff's variant"
        yield (
            "With links inside a cluster skipped, the paper has α ≈ 0.34 in 2d. "
            f"We find {alpha or NONE}: {verdict(ZIFF_ALPHA, alpha)}."
        )

    quantities = {"β/ν": "beta_over_nu", "γ/ν": "gamma_over_nu", "τ": "tau", "α": "alpha"}
    quantities |= {"α̃": "alpha_tilde", "gap exponent": "event.gap_exponent"}
    rows = []
    for exponent, stubs in claims.swept(findings).items():
        if other := findings.get(f"chung-lu{exponent}"):
            for symbol, name in quantities.items():
                pair = attrgetter(name)(stubs), attrgetter(name)(other.ours)
                rows.append([exponent, symbol, *pair, compare(*pair)])
    if rows:
        yield "## Chung–Lu graphs"
        yield "The paper finds them consistent with the stub process. Each is at its own p_c."
        yield _table(["λ", "exponent", "stubs", "Chung–Lu", "verdict"], rows)

    def sums(scan: Scan | None) -> list[object]:
        total = scan.hyperscaling if scan else None
        return [total, {"agrees": "holds", "differs": "fails"}.get(verdict("1", total))]

    if tested := [f for f in findings.values() if f.at_published]:
        yield "## Hyperscaling"
        yield "If it holds, γ/ν + 2β/ν is 1 in terms of N. The paper finds it to fail for λ < 3."
        yield _table(
            ["system", "at the paper's p_c", "verdict", "at our p_c", "verdict"],
            ([f.study.label, *sums(f.at_published), *sums(f.ours)] for f in tested),
        )

    if means := [f.ours for f in findings.values() if "mean_degree" in f.ours.model]:
        yield "## ⟨k⟩ = 5, as written"
        yield (
            "The paper gives its scale-free graphs a mean degree of 5. Everything above uses a "
            "minimum degree of 5. These are the product rule's thresholds with a true mean of 5."
        )
        yield _table(
            ["λ", "paper", "p_c(N) at the largest size", "p_c"],
            (
                [
                    x := s.model["exponent"],
                    TABLE[f"sf{x}-product"]["p_c"],
                    s.sizes[-1].pseudo_critical_p,
                    _value(s, "p_c"),
                ]
                for s in means
            ),
        )


def _runs(findings: Findings) -> Iterator[str]:
    def sizes(scan: Scan) -> str:
        listed = (f"{each._model.graph.size:,} ({each.realizations})" for each in scan.sizes)
        return f"{'L' if 'dim' in scan.model else 'N'} = {', '.join(listed)}"

    alike: dict[str, list[str]] = {}
    for finding in findings.values():
        alike.setdefault(sizes(finding.ours), []).append(finding.study.label)
    yield "## What was run"
    yield _table(["systems", "sizes (realizations)"], (["; ".join(v), k] for k, v in alike.items()))
    reasons: dict[str, list[str]] = {}
    for name in filter(findings.__contains__, TABLE):
        scans = {"": findings[name].ours, " at the paper's p_c": findings[name].at_published}
        for (where, scan), column in product(scans.items(), COLUMNS):
            if scan and column in scan.notes and TABLE[name][column] not in (NONE, "0"):
                cell = f"{SYMBOLS[column]} of {findings[name].study.label}{where}"
                reasons.setdefault(scan.notes[column], []).append(cell)
    if reasons:
        yield "Why a value of the table is not determined:"
        yield "\n".join(f"- {'; '.join(cells)}: {reason}." for reason, cells in reasons.items())
