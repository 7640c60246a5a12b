# For promtool test rules. Each fault lasts from minute 5 to minute 25.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'coppice_ready', values: 1x4 0x20 1x40}
    promql_expr_test:
      - {eval_time: 4m, expr: &firing 'count(ALERTS{alertname="CoppiceShardNotServed", alertstate="firing"})', exp_samples: []}
      - {eval_time: 24m, expr: *firing, exp_samples: [{labels: '{}', value: 1}]}
      - {eval_time: 60m, expr: *firing, exp_samples: []}
  - interval: 1m
    input_series:
      - {series: 'coppice_lag', values: 50x65}
      - {series: 'coppice_ready', values: 1x65}
      - {series: 'coppice_epoch', values: 0+1x4 4x20 5+1x40}
    promql_expr_test:
      - {eval_time: 4m, expr: &firing 'count(ALERTS{alertname="CoppiceStalled", alertstate="firing"})', exp_samples: []}
      - {eval_time: 24m, expr: *firing, exp_samples: [{labels: '{}', value: 1}]}
      - {eval_time: 60m, expr: *firing, exp_samples: []}
  - interval: 1m
    input_series:
      - {series: 'coppice_kafka_up', values: 1x4 0x20 1x40}
    promql_expr_test:
      - {eval_time: 4m, expr: &firing 'count(ALERTS{alertname="CoppiceKafkaUnreachable", alertstate="firing"})', exp_samples: []}
      - {eval_time: 24m, expr: *firing, exp_samples: [{labels: '{}', value: 1}]}
      - {eval_time: 60m, expr: *firing, exp_samples: []}
  - interval: 1m
    input_series:
      - {series: 'coppice_lag', values: 0x4 200000+1000x20 0x40}
    promql_expr_test:
      - {eval_time: 4m, expr: &firing 'count(ALERTS{alertname="CoppiceFallingBehind", alertstate="firing"})', exp_samples: []}
      - {eval_time: 24m, expr: *firing, exp_samples: [{labels: '{}', value: 1}]}
      - {eval_time: 60m, expr: *firing, exp_samples: []}
  - interval: 1m
    input_series:
      - {series: 'coppice_redis_up', values: 1x4 0x20 1x40}
      - {series: 'coppice_ready', values: 1x65}
    promql_expr_test:
      - {eval_time: 4m, expr: &firing 'count(ALERTS{alertname="CoppiceRedisStale", alertstate="firing"})', exp_samples: []}
      - {eval_time: 24m, expr: *firing, exp_samples: [{labels: '{}', value: 1}]}
      - {eval_time: 60m, expr: *firing, exp_samples: []}
  - interval: 1m
    input_series:
      - {series: 'coppice_events_total{outcome="applied"}', values: 0+100x65}
      - {series: 'coppice_events_total{outcome="rejected"}', values: 0x4 50+50x20 1050x40}
    promql_expr_test:
      - {eval_time: 4m, expr: &firing 'count(ALERTS{alertname="CoppiceRejecting", alertstate="firing"})', exp_samples: []}
      - {eval_time: 24m, expr: *firing, exp_samples: [{labels: '{}', value: 1}]}
      - {eval_time: 60m, expr: *firing, exp_samples: []}
  - interval: 1m
    input_series:
      - {series: 'coppice_checkpoint_failing', values: 0x4 1x20 0x40}
    promql_expr_test:
      - {eval_time: 4m, expr: &firing 'count(ALERTS{alertname="CoppiceCheckpointsFailing", alertstate="firing"})', exp_samples: []}
      - {eval_time: 24m, expr: *firing, exp_samples: [{labels: '{}', value: 1}]}
      - {eval_time: 60m, expr: *firing, exp_samples: []}
  - interval: 1m
    input_series:
      - {series: 'coppice_checkpoint_age_seconds', values: 0x4 2000+60x20 0x40}
    promql_expr_test:
      - {eval_time: 4m, expr: &firing 'count(ALERTS{alertname="CoppiceCheckpointsFailing", alertstate="firing"})', exp_samples: []}
      - {eval_time: 24m, expr: *firing, exp_samples: [{labels: '{}', value: 1}]}
      - {eval_time: 60m, expr: *firing, exp_samples: []}
  - interval: 1m
    input_series:
      - {series: 'coppice_warnings_grave', values: 0x4 1x20 0x40}
    promql_expr_test:
      - {eval_time: 4m, expr: &firing 'count(ALERTS{alertname="CoppiceGraphInDoubt", alertstate="firing"})', exp_samples: []}
      - {eval_time: 24m, expr: *firing, exp_samples: [{labels: '{}', value: 1}]}
      - {eval_time: 60m, expr: *firing, exp_samples: []}
