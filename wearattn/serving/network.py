"""Where the server listens, and the certificate that it shows there."""

import datetime
import ipaddress
import os
import re
import socket
import ssl
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import psutil
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from wearattn._caller import arg
from wearattn._errors import InputError

LOOPBACK = "127.0.0.1"
# Containers and virtual machines, which no phone reaches, and tunnels.
_VIRTUAL = re.compile(
    "^(br-|veth|virbr|vbox|bridge|tun|utun|tap|wg|zt)"
    "|docker|vmnet|vmware|virtualbox|hyper-v|vpn|wireguard|tailscale|zerotier",
    re.IGNORECASE,
)
_VALID_DAYS = 30


def lan_addresses() -> list[str]:
    """This computer's IPv4 addresses, with the likeliest for a home or office network first."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    ranked = []
    for name, entries in psutil.net_if_addrs().items():
        for entry in entries:
            if name in up and entry.family == socket.AF_INET:
                address = ipaddress.ip_address(entry.address)
                if not (address.is_loopback or address.is_link_local):
                    # Windows may call a virtual adapter just "Ethernet 2". It is then the
                    # gateway of its own network, which a computer that joined one is not.
                    is_gateway = entry.address.endswith(".1")
                    rank = (bool(_VIRTUAL.search(name)), not address.is_private, is_gateway)
                    ranked.append((*rank, not entry.address.startswith("192.168."), entry.address))
    return [entry[-1] for entry in sorted(ranked)]


def listen(addresses: Sequence[str], port: int, cleanup: ExitStack) -> list[socket.socket]:
    """Listens on the same port of each. Port 0 takes a free one."""
    sockets: list[socket.socket] = []
    for address in addresses:
        try:
            listener = socket.create_server((address, port), backlog=socket.SOMAXCONN)
            sockets.append(cleanup.enter_context(listener))
        except OSError as error:
            raise InputError(
                f"Cannot listen on port {port} of {address}: {os.strerror(error.errno or 0)}. "
                f"Choose another with {arg('port')}, or a free one with {arg('port', 0)}."
            ) from None
        port = sockets[0].getsockname()[1]
    return sockets


def secure_context(addresses: Sequence[str], scratch: Path) -> tuple[ssl.SSLContext, str]:
    """With a new self-signed certificate, whose SHA-256 fingerprint is returned too."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "wearattn live")])
    places = [x509.IPAddress(ipaddress.ip_address(address)) for address in addresses]
    now = datetime.datetime.now(datetime.UTC)
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - datetime.timedelta(days=1))
        .not_valid_after(now + datetime.timedelta(days=_VALID_DAYS))
        .add_extension(x509.SubjectAlternativeName([*places, x509.DNSName("localhost")]), False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), False)
        .sign(key, hashes.SHA256())
    )
    pem, file = serialization.Encoding.PEM, scratch / "certificate.pem"
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    # The ssl module takes a key only from a file.
    file.write_bytes(secret + certificate.public_bytes(pem))
    context.load_cert_chain(file)
    file.unlink()
    return context, certificate.fingerprint(hashes.SHA256()).hex(":").upper()
