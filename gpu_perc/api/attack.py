"""The `attack` command: how fast a network falls apart as its nodes are removed."""

import os
import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from gpu_perc.api.arguments import announce_backend, progress_from
from gpu_perc.api.attack_destination import AttackDestination
from gpu_perc.api.attack_result import Attack
from gpu_perc.api.keywords import select_options, with_keywords
from gpu_perc.api.models import network_from
from gpu_perc.api.options import DEFAULT_DIRECTORY, AttackOptions, LocalEngineOptions
from gpu_perc.api.paths import optional_path_from
from gpu_perc.attack_results import StrategyResult
from gpu_perc.checks import as_list, one_of, whole
from gpu_perc.engines.attack.base import AttackEngine
from gpu_perc.engines.attack.selection import open_attack_engine
from gpu_perc.engines.attack.selfcheck import check_gpus
from gpu_perc.engines.cuda.engine import CudaEngine
from gpu_perc.errors import InputError
from gpu_perc.messages import Option
from gpu_perc.model.attack import LISTED, STRATEGIES, AttackModel, Strategy
from gpu_perc.readers.node_finder import NodeFinder
from gpu_perc.readers.orders import listed_order, read_order
from gpu_perc.report import files
from gpu_perc.run.attack import (
    MAX_REALIZATIONS,
    USUAL_REALIZATIONS,
    default_realizations,
    run_strategy,
)
from gpu_perc.run.progress import Progress

# The name of an order becomes part of a file's name, which has at most 255 bytes.
USABLE_NAME = re.compile(r"[^/\0]+")
MAX_NAME_BYTES = 200


@with_keywords
def attack(network: Any, **options: Unpack[AttackOptions]) -> Attack:
    """Remove the nodes of a network by several strategies, and compare how fast it falls apart.

    `network` is a path, or any Python object that `ensemble` takes as a network. Without `by` and
    without an order of your own, all four strategies run. Without `out`, nothing is written. With
    it, realizations that the directory already holds are not run again.
    """
    progress = progress_from(options["progress"])
    formats = files.formats(options["format"])
    kinds = _kinds_from(options["by"])
    order_files = _order_files_from(options["order_file"])

    source = network_from(network, options)
    model = AttackModel.make(
        source.table,
        len(source.names),
        target=options["target"],
        choices=options["choices"],
        exchanges=options["exchanges"],
        seed=options["seed"],
    )
    strategies = _strategies_from(
        kinds, order_files, options["orders"], source.names, options["encoding"]
    )
    progress.say(source.remark)
    count = _count_from(options["realizations"], model, progress)

    inputs = [network, *order_files] if isinstance(network, str | os.PathLike) else order_files
    destination = AttackDestination(
        path=optional_path_from(options["out"]),
        model=model,
        strategies=strategies,
        inputs=[Path(path).expanduser() for path in inputs],
        formats=formats,
        force=options["force"],
        progress=progress,
    )
    if options["out"] is DEFAULT_DIRECTORY:
        destination.choose_name(count)

    immunizations = count * sum(strategy.kind == "explosive" for strategy in strategies)
    engine_options = select_options(options, LocalEngineOptions)
    with open_attack_engine(model, immunizations, **engine_options) as engine:
        _check_engine(engine, strategies)
        with destination.open() as store:
            announce_backend(engine.backend, progress)
            count = destination.count_with_stored(store, count)
            results = {}
            for strategy in strategies:
                totals = run_strategy(engine, strategy, count, store, progress)
                best_largest = engine.largest_clusters(totals.best_order)
                results[strategy.name] = StrategyResult.of(totals, best_largest)
            store.save()

            result = Attack(
                network=source.table.source or None,
                nodes=model.nodes,
                links=len(model.links),
                target=model.target,
                limit=model.limit,
                choices=model.choices,
                exchanges=model.exchanges,
                seed=model.seed,
                realizations=count,
                backend=engine.backend.name,
                path=destination.path,
                strategies=results,
                _names=source.names,
            )
            destination.write_reports(result)
    return result


def _kinds_from(by: object) -> list[str]:
    """List the strategies that are named, each once. An item may join several with commas."""
    words = [word.strip() for item in as_list(by) for word in str(item).split(",")]
    return list(dict.fromkeys(one_of("by", word, STRATEGIES) for word in words))


def _order_files_from(order_file: object) -> list[Path]:
    paths = []
    for path in as_list(order_file):
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                Option("order_file"), " takes paths: give a list of nodes in `orders`."
            )
        paths.append(Path(path))
    return paths


def _strategies_from(
    kinds: Sequence[str],
    order_files: Sequence[Path],
    orders: object,
    names: Sequence[Hashable],
    encoding: str | None,
) -> list[Strategy]:
    """Return the strategies to run, and read the user's own orders for them."""
    if orders is None:
        orders = {}
    if not isinstance(orders, Mapping):
        raise InputError("`orders` must map names to orders, as {'mine': [3, 1, 2]} does.")
    if not (kinds or order_files or orders):
        kinds = STRATEGIES
    _check_names([*kinds, *(path.stem for path in order_files), *orders])

    finder = NodeFinder(names)
    strategies = [Strategy(kind, kind) for kind in kinds]
    for path in order_files:
        strategies.append(Strategy(path.stem, LISTED, read_order(path, finder, encoding)))
    for name, order in orders.items():
        strategies.append(Strategy(name, LISTED, listed_order(name, order, finder)))
    return strategies


def _check_names(names: Sequence[object]) -> None:
    """Refuse names of strategies that could not each have a file, even where case is ignored."""
    folded_names = set()
    for name in names:
        is_usable = isinstance(name, str) and USABLE_NAME.fullmatch(name)
        if not is_usable or len(str(name).encode(errors="replace")) > MAX_NAME_BYTES:
            raise InputError(
                f"{name!r} cannot name an order: use a text of 1 to {MAX_NAME_BYTES} bytes, "
                "with no slash."
            )
        if str(name).casefold() in folded_names:
            raise InputError(f"Two strategies are called {name!r}: rename the order, or its file.")
        folded_names.add(str(name).casefold())


def _count_from(realizations: object, model: AttackModel, progress: Progress) -> int:
    if realizations is not None:
        return whole("realizations", realizations, 1, MAX_REALIZATIONS)
    count = default_realizations(model)
    if count < USUAL_REALIZATIONS:
        progress.say(
            f"A network of this size gets {count} realizations of each strategy, and not the "
            f"usual {USUAL_REALIZATIONS}: --realizations sets another number."
        )
    return count


def _check_engine(engine: AttackEngine, strategies: Sequence[Strategy]) -> None:
    """Refuse an attack that does not fit in memory, and a GPU that fails its self-check."""
    for strategy in strategies:
        engine.workers(strategy, realizations=1)  # This raises if not even one fits.
        if strategy.kind == "explosive" and isinstance(engine.backend, CudaEngine):
            check_gpus(engine.backend, engine.model)
