"""What a g-g table means for the rest of a scenario."""

from generator.common.errors import InputError
from generator.scenarios.document import Document
from generator.vehicles import EVERY_MODEL, POINT_MASS
from generator.vehicles.equations import OwnModel, table_keys
from generator.vehicles.tables import GG, GGV


def gg_settings(document: Document, model: str, own: OwnModel | None) -> dict[str, float]:
    """Those that a table overrules. Only a point mass takes one."""
    given = [each.key for each in table_keys(own) if each in (GG, GGV) and each.key in document]
    if given and (own or EVERY_MODEL[model]).traits.tracks != 0:
        raise InputError(
            f"{document.origin_of(given[0])}: a g-g table has no tyres or axles for the {model} "
            f"model. Give --model {POINT_MASS}, or another car."
        )
    # A road's own friction is then a factor on the table.
    return {"vehicle.mu": 1.0} if given else {}
