"""What the VDA 5050 driver's parameters come to."""

from collections.abc import Sequence

from mapd_coordinator.deployment.configuration import Configuration
from mapd_coordinator.deployment.parameters import VDA5050, Values, pairs
from mapd_coordinator.drivers.vda5050.addresses import Addresses
from mapd_coordinator.drivers.vda5050.dialects import DIALECTS, Dialect
from mapd_coordinator.drivers.vda5050.orders import ACTION_TYPES, OrderWriter
from mapd_coordinator.drivers.vda5050.site import Site
from mapd_coordinator.model.errors import InputError
from mapd_coordinator.model.layout import Layout
from mapd_coordinator.model.route import Action
from mapd_coordinator.model.work import typed


def addresses_of(values: Values, robots: Sequence[str]) -> Addresses:
    listed = pairs(values["vda_vehicles"], "vda_vehicles")
    identities = {name: listed.get(name, f"{values['vda_manufacturer']}/{name}") for name in robots}
    presets = _dialects_of(values["vda_dialects"], robots)
    return Addresses(values["vda_interface"], identities, values["vda_version"], presets)


def _dialects_of(entries: Sequence[str], robots: Sequence[str]) -> dict[str, Dialect]:
    """By robot. An entry with a robot's name wins over one for all vehicles."""
    chosen = {}
    for entry in entries:
        robot, _, dialect = (part.strip() for part in entry.rpartition("="))
        if dialect not in DIALECTS:
            raise InputError(f"vda_dialects: {dialect!r} is not one of {', '.join(DIALECTS)}")
        chosen[robot] = DIALECTS[dialect]
    return {name: found for name in robots if (found := chosen.get(name, chosen.get("")))}


def keep_to_site_nodes(configuration: Configuration) -> None:
    """Make `whole_edges` the default, unless the vehicles can stop anywhere."""
    if not configuration.values(VDA5050)["vda_free_navigation"]:
        configuration.prefer("whole_edges", True)


def site_of(values: Values) -> Site:
    """As it is before the fleet's map is known."""
    maps = pairs(values["vda_level_maps"], "vda_level_maps")
    return Site(values["vda_map_id"], maps, values["vda_free_navigation"])


def check_site(values: Values, layout: Layout) -> None:
    site = site_of(values).on(layout)
    if unknown := [level for level in site.level_maps if level not in layout.levels]:
        raise InputError(f"vda_level_maps: the map has no level {unknown[0]!r}")
    if site.problem:
        raise InputError(site.problem)


def writer_of(values: Values) -> OrderWriter:
    parameters = pairs(values["vda_action_parameters"], "vda_action_parameters")
    return OrderWriter(
        site_of(values),
        values["max_speed"],
        {key: typed(text) for key, text in parameters.items()},
        values["vda_horizon"],
        ACTION_TYPES
        | {Action.PICK: values["vda_pick_action"], Action.DROP: values["vda_drop_action"]},
    )
