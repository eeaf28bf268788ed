"""Takes an edited map and task file into a running fleet."""

from mapd_coordinator.fleet.server import Server
from mapd_coordinator.fleet.storage.journal import Journal
from mapd_coordinator.fleet.tasks.file_reader import check_task_file
from mapd_coordinator.model.scenario import Scenario
from mapd_coordinator.model.warehouse import Warehouse


def names_not_taken(server: Server) -> list[str]:
    """Warnings for the names that the map gives to pods which the fleet knows by other names."""
    layout, known = server.planning.floor.warehouse, {pod.name for pod in server.status.pods()}
    return [
        f"the fleet has no pod {name!r}: a pod keeps the name that it came into the fleet with"
        for name in (layout.pod_names if isinstance(layout, Warehouse) else ())
        if name not in known
    ]


def reload(server: Server, journal: Journal, scenario: Scenario) -> bool:
    """Returns whether the map has changed. If so, start a new `Server` in place of this one.

    With the same map, the server takes the task file's new rows and no robot stops. Raises
    `InputError` if the map or the task file is refused, and then takes neither.
    """
    if scenario.warehouse == server.planning.floor.warehouse:
        server.read_tasks(scenario)
        return False
    server.save()
    check_task_file(journal, scenario)
    journal.take_floor(scenario.warehouse)
    return True
