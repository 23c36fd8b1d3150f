"""The class that a vehicle pays: its account's, or the one for the type that was seen."""

from collections.abc import Iterable

from alprd.apps.ledger import Correction
from alprd.apps.toll.settings import TollRules

# Only these are taken for each other. A lorry on a van's account is worth a look.
_TWINS = {"car": "van", "van": "car"}


def class_for(rules: TollRules, seen_type: str | None) -> str:
    """For a vehicle whose account gives no class."""
    return rules.type_classes.get(seen_type or "", rules.default_class)


def contradicts(rules: TollRules, listed_class: str, seen_type: str | None) -> bool:
    """A class that no type leads to, such as `resident`, says nothing of the vehicle."""
    if seen_type not in rules.type_classes:
        return False
    fitting = {class_for(rules, own) for own in (seen_type, _TWINS.get(seen_type, seen_type))}
    return listed_class in {rules.default_class, *rules.type_classes.values()} - fitting


def corrected_class(corrections: Iterable[Correction]) -> str | None:
    """The last that an operator has set."""
    own = [correction for correction in corrections if correction.action == "class"]
    return max(reversed(own), key=lambda correction: correction.time_s).value if own else None
