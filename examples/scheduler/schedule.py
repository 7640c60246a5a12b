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


def await_epoch(brokers: str, name: str, ends: dict[str, int]) -> int:
    """Return an epoch that has read the input up to the given offsets."""
    consumer = Consumer(
        {
            "bootstrap.servers": brokers,
            "group.id": f"{name}-scheduler",
            "enable.auto.commit": False,
            "isolation.level": "read_committed",
        }
    )
    consumer.assign([TopicPartition(f"{name}.epochs", 0, OFFSET_BEGINNING)])
    try:
        while message := consumer.poll(PATIENCE):
            if error := message.error():
                raise KafkaException(error)
            summary = json.loads(message.value() or "")
            read = summary["input"].get(f"{name}.events", {})
            if all(read.get(partition, 0) >= end for partition, end in ends.items()):
                return int(summary["epoch"])
    finally:
        consumer.close()
    raise TimeoutError(f"no processor called {name} has read the events")


def read_rounds(redis: Redis, name: str, epoch: int) -> list[list[str]]:
    """Group the jobs by colour, once Redis has come to the epoch."""
    deadline = time.monotonic() + PATIENCE
    while int(redis.get(f"{{{name}}}:epoch") or 0) < epoch:
        if time.monotonic() > deadline:
            raise TimeoutError(f"Redis has not come to epoch {epoch}")
        time.sleep(0.05)
    # One HMGET reads one epoch. A job with no conflict has no colour, and fits anywhere.
    colours = redis.hmget(f"{{{name}}}:colours", list(JOBS))
    rounds = defaultdict(list)
    for job, colour in zip(JOBS, colours, strict=True):
        rounds[int(colour or 0)].append(job)
    return [rounds[colour] for colour in sorted(rounds)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Schedule jobs in rounds.")
    parser.add_argument("--brokers", default="127.0.0.1:9092")
    parser.add_argument("--redis", default="redis://127.0.0.1:6379")
    parser.add_argument("--name", default="coppice")
    args = parser.parse_args()

    ends = send_conflicts(args.brokers, f"{args.name}.events")
    epoch = await_epoch(args.brokers, args.name, ends)
    rounds = read_rounds(Redis.from_url(args.redis), args.name, epoch)
    for number, jobs in enumerate(rounds, start=1):
        print(f"round {number}: {', '.join(jobs)}")


if __name__ == "__main__":
    main()
