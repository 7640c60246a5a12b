"""Schedule jobs in rounds, so that no two jobs of a round need the same resource.

Jobs are vertices, and a shared resource is an edge. Coppice gives neighbours
different colours, so each colour is a round.

    pip install -r examples/scheduler/requirements.txt
    python examples/scheduler/schedule.py --brokers 127.0.0.1:9092
"""

import argparse
import json
import time
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    KafkaError,
    KafkaException,
    Message,
    Producer,
    TopicPartition,
)
from redis import Redis

JOBS = {
    "backup": {"orders-db", "users-db", "disk"},
    "billing": {"orders-db", "mail"},
    "reindex": {"users-db", "search"},
    "newsletter": {"users-db", "mail"},
    "thumbnails": {"disk", "gpu"},
    "training": {"gpu", "search"},
    "rotate-keys": {"vault"},
}
PATIENCE = 60  # seconds


def send_conflicts(brokers: str, topic: str) -> dict[str, int]:
    """Insert an edge for each conflict; return the next offset in each partition."""
    ends: dict[str, int] = {}

    def delivered(error: KafkaError | None, message: Message) -> None:
        if error:
            raise KafkaException(error)
        ends[str(message.partition())] = (message.offset() or 0) + 1

    producer = Producer(
        {
            "bootstrap.servers": brokers,
            "enable.idempotence": True,
            "partitioner": "murmur2_random",  # as Java's client and `producer` do
        }
    )
    for u, v in combinations(sorted(JOBS), 2):
        if JOBS[u] & JOBS[v]:
            key = json.dumps([u, v], separators=(",", ":"), ensure_ascii=False)
            event = json.dumps({"op": "insert", "u": u, "v": v})
            producer.produce(topic, event, key, on_delivery=delivered)
    if producer.flush(PATIENCE):
        raise TimeoutError(f"Kafka at {brokers} did not take the events")
    return ends


@dataclass
class Deployment:
    """What the summaries say of a deployment."""

    name: str
    shards: int = 1
    split_graph: bool = False
    epochs: dict[int, int] = field(default_factory=dict)  # by shard

    def reads(self, shard: int, partition: str) -> bool:
        return self.split_graph or int(partition) % self.shards == shard

    def key(self, kind: str, shard: int) -> str:
        return f"{{{self.name}}}:{kind}" + (f":{shard}" if self.shards > 1 else "")

    def colour(self, vertex: str, found: list[bytes | None]) -> tuple[int, ...]:
        """Make one colour of what each shard's hash has for a vertex."""
        if not self.split_graph:
            return tuple(int(colour or 0) for colour in found)
        its_class = (murmur2(vertex.encode()) & 0x7FFFFFFF) % self.shards
        return (int(found[its_class] or its_class),)


def murmur2(data: bytes) -> int:
    """Hash as Kafka's Java client does a key."""
    m, mask, whole = 0x5BD1E995, 0xFFFFFFFF, len(data) // 4 * 4
    h = 0x9747B28C ^ len(data)
    for i in range(0, whole, 4):
        k = int.from_bytes(data[i : i + 4], "little") * m & mask
        h = (h * m ^ (k ^ k >> 24) * m) & mask
    if whole < len(data):
        h = (h ^ int.from_bytes(data[whole:], "little")) * m & mask
    h = (h ^ h >> 13) * m & mask
    return h ^ h >> 15


def await_epochs(brokers: str, name: str, ends: dict[str, int]) -> Deployment:
    """Find an epoch of each shard that has read its input up to the given offsets."""
    consumer = Consumer(
        {
            "bootstrap.servers": brokers,
            "group.id": f"{name}-scheduler",
            "enable.auto.commit": False,
            "isolation.level": "read_committed",
        }
    )
    found, topic = Deployment(name), f"{name}.epochs"
    try:
        partitions = consumer.list_topics(topic, PATIENCE).topics[topic].partitions
        consumer.assign([TopicPartition(topic, p, OFFSET_BEGINNING) for p in partitions or [0]])
        while message := consumer.poll(PATIENCE):
            if error := message.error():
                raise KafkaException(error)
            summary = json.loads(message.value() or "")
            found.shards = summary.get("shards", 1)
            found.split_graph = summary.get("split") == "graph"
            shard, read = summary.get("shard", 0), summary["input"].get(f"{name}.events", {})
            if all(read.get(p, 0) >= end for p, end in ends.items() if found.reads(shard, p)):
                found.epochs[shard] = summary["epoch"]
            needed = {s for s in range(found.shards) for p in ends if found.reads(s, p)}
            if needed <= found.epochs.keys():
                return found
    finally:
        consumer.close()
    raise TimeoutError(f"no processor called {name} has read the events")


def read_rounds(redis: Redis, deployment: Deployment) -> list[list[str]]:
    """Group the jobs by colour, once Redis has come to the epochs."""
    deadline = time.monotonic() + PATIENCE
    for shard, epoch in deployment.epochs.items():
        while int(redis.get(deployment.key("epoch", shard)) or 0) < epoch:
            if time.monotonic() > deadline:
                raise TimeoutError(f"Redis has not come to epoch {epoch} of shard {shard}")
            time.sleep(0.05)
    # One transaction reads one epoch of each shard. A job with no conflict fits anywhere.
    reads = redis.pipeline()
    for shard in range(deployment.shards):
        reads.hmget(deployment.key("colours", shard), list(JOBS))
    rounds = defaultdict(list)
    for job, *found in zip(JOBS, *reads.execute(), strict=True):
        rounds[deployment.colour(job, found)].append(job)
    return [rounds[colour] for colour in sorted(rounds)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Schedule jobs in rounds.")
    parser.add_argument("--brokers", default="127.0.0.1:9092")
    parser.add_argument("--redis", default="redis://127.0.0.1:6379")
    parser.add_argument("--name", default="coppice")
    args = parser.parse_args()

    ends = send_conflicts(args.brokers, f"{args.name}.events")
    deployment = await_epochs(args.brokers, args.name, ends)
    rounds = read_rounds(Redis.from_url(args.redis), deployment)
    for number, jobs in enumerate(rounds, start=1):
        print(f"round {number}: {', '.join(jobs)}")


if __name__ == "__main__":
    main()
