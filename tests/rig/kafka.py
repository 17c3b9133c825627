"""Apache Kafka as one KRaft node, run from the jars that pom.xml names. As a script, it fetches them."""

import hashlib
import os
import subprocess
import tempfile
from pathlib import Path

from stream.servers import HOST, free_port
from tests.rig.certificates import Certificates
from tests.rig.server import Server

POM = Path(__file__).with_name("pom.xml")
CLUSTER_ID = "dHJ1ZXN0YXItdGVzdC1pZA"
QUICK_JVM = ["-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"]
ONE_QUICK_NODE = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "controller.quorum.election.timeout.ms": 200,
    "broker.heartbeat.interval.ms": 250,
    "broker.session.timeout.ms": 4000,
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "log.cleaner.dedupe.buffer.size": 8 << 20,
    "log.cleaner.backoff.ms": 500,
    "log.index.size.max.bytes": 1 << 20,
}


def jars(pom=POM):
    """The folder of what a pom names. Maven fills it on first use."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "truestar"
    folder = cache / f"kafka-{hashlib.sha256(pom.read_bytes()).hexdigest()[:12]}"
    if not folder.is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            project = Path(scratch, "pom.xml")
            project.write_bytes(pom.read_bytes())
            subprocess.run(["mvn", "-B", "-q", "-f", project, "dependency:copy-dependencies"], check=True)
            Path(scratch, "target", "dependency").rename(folder)
    return folder


class ApacheKafka(Server):
    """Plain text at `address`, and three listeners with TLS.

    `secure_address` takes SCRAM (SHA-256 or SHA-512), and `mutual_address` a client certificate. `oauth_address` takes
    unsigned JSON web tokens with the scope `kafka`, and ends a login when its token expires.
    """

    name = "Apache Kafka"
    username = "truestar"
    password = "scram-pass-7f3a91"

    def __init__(self, folder, properties=None):
        self.address, self.secure_address, controller = (f"{HOST}:{free_port()}" for _ in range(3))
        self.mutual_address, self.oauth_address = (f"{HOST}:{free_port()}" for _ in range(2))
        self.certificates = Certificates.issue(folder)
        listeners = f"PLAINTEXT://{self.address},SASL_SSL://{self.secure_address}"
        listeners += f",SSL://{self.mutual_address},OAUTH://{self.oauth_address}"
        oauth = "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required"
        oauth += ' unsecuredLoginStringClaim_sub="broker" unsecuredValidatorRequiredScope="kafka";'
        scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
        own = {
            "log.dirs": folder / "data",
            "controller.quorum.voters": f"1@{controller}",
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT,"
            "SSL:SSL,OAUTH:SASL_SSL",
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": self.certificates.server,
            "sasl.enabled.mechanisms": "SCRAM-SHA-256,SCRAM-SHA-512",
            "listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config": scram,
            "listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config": scram,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.certificates.authority,
            "listener.name.ssl.ssl.client.auth": "required",
            "listener.name.oauth.sasl.enabled.mechanisms": "OAUTHBEARER",
            "listener.name.oauth.oauthbearer.sasl.jaas.config": oauth,
            "listener.name.oauth.oauthbearer.connections.max.reauth.ms": 3_600_000,
        }
        self._file = folder / "server.properties"
        self._file.write_text("".join(f"{k}={v}\n" for k, v in (ONE_QUICK_NODE | own | (properties or {})).items()))
        self._format()

    def command(self):
        return [*_java("kafka.Kafka"), self._file]

    def ready(self):
        return "Kafka Server started" in self.process.output()

    def _format(self):
        command = [*_java("kafka.tools.StorageTool"), "format", "--cluster-id", CLUSTER_ID, "--config", self._file]
        for bits in (256, 512):
            command += ["--add-scram", f"SCRAM-SHA-{bits}=[name={self.username},password={self.password}]"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        if done.returncode:
            raise RuntimeError(f"Kafka could not format its storage:\n{done.stdout}{done.stderr}")


def _java(main):
    logging = [
        "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
        "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
    ]
    return ["java", *QUICK_JVM, *logging, "-cp", f"{jars()}/*", main]


if __name__ == "__main__":
    print(jars())
