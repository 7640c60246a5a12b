"""Send a path of edges through Confluent's serializers: serialize.py BROKERS REGISTRY TOPIC."""

import sys
import uuid
from datetime import UTC, datetime

from confluent_kafka import Producer
from confluent_kafka.schema_registry import SchemaRegistryClient, record_subject_name_strategy
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import (
    descriptor_pb2,
    descriptor_pool,
    message_factory,
    text_format,
    timestamp_pb2,
)

AVRO = """{"type": "record", "name": "Payment", "fields": [
  {"name": "kind", "type": {"type": "enum", "name": "Kind", "symbols": ["ADD", "REMOVE"]}},
  {"name": "payer", "type": {"type": "record", "name": "Party", "fields": [{"name": "id", "type": ["null", "long"]}]}},
  {"name": "payee", "type": %s},
  {"name": "at", "type": {"type": "long", "logicalType": "timestamp-micros"}}]}"""

PROTOBUF = """name: "payment.proto" package: "bank" syntax: "proto3" dependency: "google/protobuf/timestamp.proto"
enum_type { name: "Kind" value { name: "KIND_ADD" number: 0 } value { name: "KIND_REMOVE" number: 1 } }
message_type { name: "Party" field { name: "id" number: 1 type: TYPE_INT64 label: LABEL_OPTIONAL } }
message_type { name: "Events" nested_type { name: "Payment"
  field { name: "kind" number: 1 type: TYPE_ENUM type_name: ".bank.Kind" label: LABEL_OPTIONAL }
  field { name: "payer" number: 2 type: TYPE_MESSAGE type_name: ".bank.Party" label: LABEL_OPTIONAL }
  field { name: "payee" number: 3 type: TYPE_STRING label: LABEL_OPTIONAL }
  field { name: "at" number: 4 type: TYPE_MESSAGE type_name: ".google.protobuf.Timestamp" label: LABEL_OPTIONAL } } }"""

brokers, url, topic = sys.argv[1:]
registry = SchemaRegistryClient({"url": url})
settings = {"subject.name.strategy": record_subject_name_strategy}
when = datetime(2026, 3, 1, 10, tzinfo=UTC)

pool = descriptor_pool.Default()
pool.Add(text_format.Parse(PROTOBUF, descriptor_pb2.FileDescriptorProto()))
Payment = message_factory.GetMessageClass(pool.FindMessageTypeByName("bank.Events.Payment"))
stamp = timestamp_pb2.Timestamp(seconds=int(when.timestamp()))

avro = AvroSerializer(registry, AVRO % '"long"', conf=settings)
later_avro = AvroSerializer(
    registry, AVRO % '["long", {"type": "string", "logicalType": "uuid"}]', conf=settings
)
protobuf = ProtobufSerializer(Payment, registry, conf=settings)
json = JSONSerializer('{"title": "Note", "type": "object"}', registry, conf=settings)

producer = Producer({"bootstrap.servers": brokers})
for serializer, value in [
    (avro, {"kind": "ADD", "payer": {"id": 1}, "payee": 2, "at": when}),
    (avro, {"kind": "ADD", "payer": {"id": 2}, "payee": 3, "at": when}),
    (protobuf, Payment(payer={"id": 0}, payee="1", at=stamp)),
    (protobuf, Payment(kind=1, payer={"id": 3}, payee="2", at=stamp)),
    (later_avro, {"kind": "ADD", "payer": {"id": 2}, "payee": uuid.UUID(int=7), "at": when}),
    (json, {"kind": "add", "payer": {"id": 0}, "payee": "json", "at": when.isoformat()}),
]:
    producer.produce(topic, serializer(value, SerializationContext(topic, MessageField.VALUE)))
sys.exit(producer.flush(30))
