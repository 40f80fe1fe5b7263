# promtool test rules deploy/prometheus/alerts_test.yml
rule_files: [alerts.yml]

tests:
  - name: One station falls silent and most shots are rejected
    interval: 1m
    input_series:
      - {series: 'groundroll_data_age_seconds{instance="a"}', values: 0x5}
      - {series: 'groundroll_station_silent_seconds{instance="a", station="S1"}', values: 0x5}
      - {series: 'groundroll_station_silent_seconds{instance="a", station="S2"}', values: 0+60x5}
      - {series: 'groundroll_shots_total{instance="a", outcome="accepted"}', values: 0+1x5}
      - {series: 'groundroll_shots_total{instance="a", outcome="rejected"}', values: 0+3x5}
    alert_rule_test:
      - alertname: GroundrollStationSilent
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: a, station: S2, severity: warning}
            exp_annotations: {summary: Station S2 is silent. Check its battery and radio.}
      - alertname: GroundrollShotsRejected
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations: {summary: Most shots are rejected. The page lists the reasons.}

  - name: When all data stops there is one alert, not one for each station
    interval: 1m
    input_series:
      - {series: 'groundroll_healthy{instance="a"}', values: 1 0x4}
      - {series: 'groundroll_data_age_seconds{instance="a"}', values: 0+60x5}
      - {series: 'groundroll_station_silent_seconds{instance="a", station="S1"}', values: 0+60x5}
    alert_rule_test:
      - alertname: GroundrollUnhealthy
        eval_time: 5m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations: {summary: groundroll at a is unhealthy. /health gives the cause.}
      - {alertname: GroundrollStationSilent, eval_time: 5m, exp_alerts: []}
