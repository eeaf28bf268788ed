"""The limits of the HTTP API. docs/http.md states them."""

BODY_BYTES = 1 << 20
REQUEST_SECONDS = 10.0
"""For a request's head to arrive, and again for its body."""
REQUESTS_A_SECOND, BURST = 500.0, 1000.0
"""For each access token."""
CONNECTIONS = 800
STREAMS, STREAMS_A_TOKEN = 200, 100
BATCH = 1000
WAITING_ORDERS, WAITING_REQUESTS = 5000, 200
ANSWER_SECONDS = 8.0
"""For the token server to answer."""
HALT_SECONDS = 3.0
"""For robots to confirm a fleet-wide stop, before the answer names those that have not."""
SILENT_SECONDS = 5.0
"""After so long with no state, the token server counts as gone."""
