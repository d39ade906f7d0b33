"""Compiles the hot modules with mypyc. Without a compiler, or with ITAYOSE_PURE=1, they stay Python."""

import os
import shutil
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

COMPILED = [
    "core/derivatives/breaker.py",
    "core/derivatives/conditions.py",
    "core/derivatives/implied.py",
    "core/derivatives/matching.py",
    "core/derivatives/mechanism.py",
    "core/derivatives/strategies.py",
    "core/exchange.py",
    "core/folding/applying.py",
    "core/folding/busts.py",
    "core/folding/offbook.py",
    "core/folding/ruling.py",
    "core/formats/packing.py",
    "core/formats/quick.py",
    "core/formats/scanning.py",
    "core/formats/times.py",
    "core/journal/blocks.py",
    "core/journal/deciding.py",
    "core/journal/folding.py",
    "core/journal/snapshots.py",
    "core/journal/watch.py",
    "core/matching/allocation.py",
    "core/matching/auction.py",
    "core/matching/continuous.py",
    "core/matching/itayose.py",
    "core/matching/mechanism.py",
    "core/matching/reference.py",
    "core/matching/self_trades.py",
    "core/matching/short_sales.py",
    "core/matching/trades.py",
    "core/offbook/jnet_terms.py",
    "core/rulebook/tables.py",
    "core/rules/busts/cautions.py",
    "core/rules/busts/fault.py",
    "core/rules/busts/fee.py",
    "core/rules/busts/plans.py",
    "core/rules/busts/prices.py",
    "core/rules/busts/scope.py",
    "core/rules/busts/striking.py",
    "core/rules/checks.py",
    "core/rules/market_model.py",
    "core/rules/orders.py",
    "core/schema/codec.py",
    "core/schema/cursor.py",
    "core/schema/plain_trades.py",
    "core/schema/reader.py",
    "core/state/blame.py",
    "core/state/book.py",
    "core/state/claims.py",
    "core/state/day_trades.py",
    "core/state/derivatives.py",
    "core/state/dues.py",
    "core/state/id_runs.py",
    "core/state/ledger.py",
    "core/state/links.py",
    "core/state/lookups.py",
    "core/state/market.py",
    "core/state/order_ids.py",
    "core/state/period_prices.py",
    "core/state/stops.py",
    "core/state/trade_status.py",
    "core/state/watchers.py",
    "core/values/reading.py",
    "core/values/spans.py",
    "core/values/units.py",
    "projections/base/deals.py",
    "projections/base/tallies.py",
]
INLINING = ["-fno-semantic-interposition", "-fno-plt"]


def extensions() -> list[Extension]:
    building = any(command in sys.argv for command in ("bdist_wheel", "build_ext"))
    if not building or os.environ.get("ITAYOSE_PURE") == "1":
        return []
    from mypyc.build import mypycify

    # mypyc names a module after its path, so it needs the packages under a folder named itayose.
    stage = Path("build/stage")
    shutil.rmtree(stage, ignore_errors=True)
    for package in ("cli", "core", "projections"):
        shutil.copytree(package, stage / "itayose" / package)
    (stage / "itayose" / "__init__.py").touch()
    flags = [
        "--config-file=",
        "--ignore-missing-imports",
        "--follow-imports=silent",
    ]
    paths = [str(stage / "itayose" / path) for path in COMPILED]
    try:
        made = mypycify(
            [*flags, "--cache-dir=build/stage/cache", *paths],
            opt_level="2",
            debug_level="0",
            group_name="itayose._engine",
            target_dir="build/c",
        )
    except SystemExit:  # mypyc has printed why. CI checks that the engine does compile.
        return []
    for extension in made:
        extension.optional = True
        if sys.platform == "linux":  # Lets the compiler inline calls within the shared library.
            extension.extra_compile_args = [*extension.extra_compile_args, *INLINING]
    return made


class AllOrNothing(build_ext):
    """Each compiled module is a stub for one shared library, so none may be kept without the rest."""

    def run(self) -> None:
        built = [Path(self.get_ext_fullpath(extension.name)) for extension in self.extensions]
        self.force = True
        super().run()
        if not all(path.exists() for path in built):
            for path in built:
                path.unlink(missing_ok=True)


if __name__ == "__main__":
    made = extensions()
    # A folder of its own for each kind of build, emptied first, so that nothing stale is packed.
    shutil.rmtree("build/setuptools", ignore_errors=True)
    setup(
        ext_modules=made,
        cmdclass={"build_ext": AllOrNothing},
        options={"build": {"build_base": "build/setuptools"}},
    )
