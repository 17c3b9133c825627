"""A throwaway certificate authority, and a server certificate from it."""

from dataclasses import dataclass
from pathlib import Path

import trustme
from cryptography.hazmat.primitives import serialization

from stream.servers import HOST


@dataclass(frozen=True)
class Certificates:
    authority: Path
    server: Path  # the key, then the chain

    @classmethod
    def issue(cls, folder):
        authority = trustme.CA()
        server = authority.issue_cert(HOST, "localhost")
        # Kafka reads PKCS #8 keys only.
        key = serialization.load_pem_private_key(server.private_key_pem.bytes(), None).private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        issued = cls(folder / "authority.pem", folder / "server.pem")
        issued.authority.write_bytes(authority.cert_pem.bytes())
        issued.server.write_bytes(key + b"".join(link.bytes() for link in server.cert_chain_pems))
        return issued
