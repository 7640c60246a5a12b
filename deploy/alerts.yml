# Prometheus alert rules. docs/operating.md says what to do about each.
groups:
  - name: coppice
    rules:
      - alert: CoppiceShardNotServed
        expr: max without (instance) (coppice_ready) == 0 or absent(coppice_ready)
        for: 5m
        labels: {severity: critical}
        annotations: {summary: No processor is ready for this shard.}
      - alert: CoppiceStalled
        expr: coppice_lag > 0 and changes(coppice_epoch[2m]) == 0 and coppice_ready == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "Input is waiting, and no epoch commits."}
      - alert: CoppiceKafkaUnreachable
        expr: coppice_kafka_up == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: The consumer group's coordinator does not answer.}
      - alert: CoppiceFallingBehind
        expr: coppice_lag > 100000 and deriv(coppice_lag[10m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Events arrive faster than they are processed.}
      - alert: CoppiceRedisStale
        expr: coppice_redis_up == 0 and coppice_ready == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: The colours in Redis are not being kept up to date.}
      - alert: CoppiceRejecting
        expr: >-
          sum without (outcome) (rate(coppice_events_total{outcome="rejected"}[5m]))
          > 0.05 * sum without (outcome) (rate(coppice_events_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Over one record in twenty goes to the rejects topic.}
      - alert: CoppiceCheckpointsFailing
        expr: coppice_checkpoint_failing == 1 or coppice_checkpoint_age_seconds > 1800
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Checkpoints are not being written, so a restart will be slow."}
      - alert: CoppiceGraphInDoubt
        expr: coppice_warnings_grave > 0
        labels: {severity: warning}
        annotations: {summary: "The graph is likely wrong, or is going to be. /healthz says why, and the way out."}
