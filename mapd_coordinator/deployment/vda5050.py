"""What the VDA 5050 driver's parameters come to."""

from collections.abc import Sequence

from mapd_coordinator.deployment.parameters import Values, pairs
from mapd_coordinator.drivers.vda5050.master import Addresses
from mapd_coordinator.drivers.vda5050.orders import ACTION_TYPES, OrderWriter
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.work import typed


def addresses_of(values: Values, robots: Sequence[str]) -> Addresses:
    listed = pairs(values["vda_vehicles"], "vda_vehicles")
    identities = {name: listed.get(name, f"{values['vda_manufacturer']}/{name}") for name in robots}
    return Addresses(values["vda_interface"], identities, values["vda_version"])


def writer_of(values: Values) -> OrderWriter:
    parameters = pairs(values["vda_action_parameters"], "vda_action_parameters")
    return OrderWriter(
        values["vda_map_id"],
        values["max_speed"],
        {key: typed(text) for key, text in parameters.items()},
        values["vda_horizon"],
        ACTION_TYPES
        | {Action.PICK: values["vda_pick_action"], Action.DROP: values["vda_drop_action"]},
    )
