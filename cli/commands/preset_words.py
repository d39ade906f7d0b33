"""The words that a rulebook defines, as each preset has them. They are read only when help is shown."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ...core.rulebook.model import Rulebook

Words = dict[str, tuple[str, ...]]
"""The words that an option takes, by the presets on which it takes them. Under "" they hold everywhere."""


@cache
def _rulebooks() -> dict[str, "Rulebook"]:
    from ...core.rulebook.loading import presets, rulebook_data, typed

    return {name: typed(rulebook_data(name)) for name in presets()}


def _of_each(pick: Callable[["Rulebook"], Iterable[str]]) -> Callable[[], Words]:
    def words() -> Words:
        sharing: dict[tuple[str, ...], list[str]] = {}
        for name, rules in _rulebooks().items():
            sharing.setdefault(tuple(dict.fromkeys(pick(rules))), []).append(name)
        return {", ".join(names): found for found, names in sharing.items() if found}

    return words


def _kinds(rules: "Rulebook") -> Iterable[str]:
    from ...core.derivatives.contracts import KINDS

    return KINDS if rules.derivatives else sorted(rules.kinds, key=lambda kind: kind != rules.default_kind)


def venues() -> Words:
    from ...core.rulebook.loading import presets

    return {"": tuple(presets())}


sessions = _of_each(lambda rules: (each.name for each in rules.sessions))
periods = _of_each(lambda rules: (each.period for each in rules.sessions))
_products = _of_each(lambda rules: rules.kinds if rules.derivatives else ())
_series = _of_each(lambda rules: (name for name, kind in rules.kinds.items() if kind.strikes))
_indexes = _of_each(lambda rules: rules.indexes.sizes if rules.indexes else ())

BY_FIELD: dict[tuple[str, str], Callable[[], Words]] = {
    ("admit", "category"): _of_each(lambda rules: rules.fees.base if rules.fees else ()),
    ("list", "kind"): _of_each(_kinds),
    ("list", "product"): _products,
    ("list_series", "product"): _series,
    ("set_session", "session"): sessions,
    ("set_session", "like"): sessions,
    ("drop_session", "session"): sessions,
    ("correct", "session"): sessions,
    ("change_rulebook", "rulebook"): venues,
    ("distribute", "section"): _of_each(
        lambda rules: (each.section for each in rules.offers.sizes) if rules.offers else ()
    ),
    ("deposit", "kind"): _of_each(lambda rules: rules.deposits.securities if rules.deposits else ()),
    ("compose_index", "index"): _indexes,
    ("indexes", "index"): _indexes,
}
"""By action or report, and field."""
