"""The address and the access tokens that a fleet's parameters give its HTTP gateway."""

from dataclasses import replace
from pathlib import Path

from mapd_coordinator.deployment.namespace import default_tokens
from mapd_coordinator.deployment.parameters import Values
from mapd_coordinator.web.address import Address
from mapd_coordinator.web.tokens import TokenFile


def address_of(values: Values) -> Address:
    return Address.parse(values["http"], values["tls_cert"], values["tls_key"])


def tokens_of(values: Values, namespace: str) -> TokenFile:
    return TokenFile(Path(values["tokens"] or default_tokens(namespace)).expanduser())


def prepare(values: Values, namespace: str) -> tuple[Address, list[str]]:
    """Check the address, and see that there is an access token. Port 0 becomes a free one.

    The lines are for the user's terminal, and for no log: they may hold an access token.
    """
    address = address_of(values)
    with address.listen() as listener:
        address = replace(address, port=listener.getsockname()[1])
        is_exposed = address.is_exposed(listener)
    token = tokens_of(values, namespace).renew_link()
    warning = (
        f"warning: {address} can be reached from other computers without TLS, so whoever sees the "
        "traffic gets the access tokens; give --tls-cert and --tls-key"
    )
    link = f"The control room is at {address.link(token)}"
    return address, [warning, link] if is_exposed else [link]
