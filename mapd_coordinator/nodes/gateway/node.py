"""The http_gateway node."""

import os
import sys
import threading

from mapd_coordinator.deployment.http import address_of, prepare, tokens_of
from mapd_coordinator.deployment.parameters import GATEWAY
from mapd_coordinator.nodes.gateway.link import Link
from mapd_coordinator.nodes.runtime import FleetNode
from mapd_coordinator.web.app import application
from mapd_coordinator.web.gateway import Gateway
from mapd_coordinator.web.serving import web_server
from mapd_coordinator.web.tokens import VARIABLE, Access

_NICENESS = 5
"""When the cores are full, the server and the drivers go first."""


class HttpGateway(FleetNode):
    def __init__(self) -> None:
        super().__init__(GATEWAY)
        tokens = tokens_of(self.values, self.get_namespace())
        if not (tokens.path.exists() or os.environ.get(VARIABLE)):
            # Nothing has started this node but the user.
            address, lines = prepare(self.values, self.get_namespace())
            print(*lines, sep="\n", file=sys.stderr, flush=True)
        else:
            address = address_of(self.values)
        listener = address.listen()
        os.nice(_NICENESS)
        # An answer passes through three threads, and each would wait 5 ms for a busy one.
        sys.setswitchinterval(0.001)
        self._link = Link(self)
        self._gateway = Gateway(self._link)
        app = application(self._gateway, Access(tokens, os.environ.get(VARIABLE)))
        self._web = web_server(app, address)
        self._thread = threading.Thread(target=self._web.run, args=([listener],), daemon=True)
        self._thread.start()
        self.every(1.0, self._check)

    def _check(self) -> None:
        if not self._thread.is_alive():
            self.exit_code = 1

    def close(self) -> None:
        self._gateway.streams.are_closing = self._web.should_exit = True
        self._link.closing.set()
        self._thread.join(4)


NODE = HttpGateway
