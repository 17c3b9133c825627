"""A throwaway certificate authority, and certificates from it."""

from dataclasses import dataclass
from pathlib import Path

import trustme
from cryptography.hazmat.primitives import serialization

from stream.servers import HOST


@dataclass(frozen=True)
class Certificates:
    authority: Path
    server: Path  # the key, then the chain
    client: Path  # the chain only
    client_key: Path  # locked with `key_password`

    key_password = "key-pass-40d2be"

    @classmethod
    def issue(cls, folder):
        authority = trustme.CA()
        server, client = authority.issue_cert(HOST, "localhost"), authority.issue_cert("worker.test")
        issued = cls(*(folder / f"{name}.pem" for name in ("authority", "server", "client", "client-key")))
        issued.authority.write_bytes(authority.cert_pem.bytes())
        issued.server.write_bytes(_key(server, serialization.NoEncryption()) + _chain(server))
        issued.client.write_bytes(_chain(client))
        issued.client_key.write_bytes(_key(client, serialization.BestAvailableEncryption(cls.key_password.encode())))
        return issued


def _key(certificate, encryption):
    """Kafka reads PKCS #8 keys only."""
    key = serialization.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    return key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption)


def _chain(certificate):
    return b"".join(link.bytes() for link in certificate.cert_chain_pems)
