apiVersion: v2
name: coppice
description: A Coppice processor with a warm standby, on your own Kafka and Redis
type: application
version: 0.1.0
