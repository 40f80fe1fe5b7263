# promtool test rules deploy/prometheus/alerts_test.yml
rule_files: [alerts.yml]

tests:
  - name: One station falls silent and most shots are rejected
    input_series:
      - {series: 'groundroll_data_age_seconds{instance="a"}', values: 0x5}
      - {series: 'groundroll_station_silent_seconds{instance="a", station="S1"}', values: 0x5}
      - {series: 'groundroll_station_silent_seconds{instance="a", station="S2"}', values: 0+60x5}
      - {series: 'groundroll_shots_total{instance="a", outcome="accepted"}', values: 0+1x5}
      - {series: 'groundroll_shots_total{instance="a", outcome="rejected"}', values: 0+3x5}
    promql_expr_test:
      - expr: count by (alertname, station) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="GroundrollStationSilent", station="S2"}', value: 1}
          - {labels: '{alertname="GroundrollShotsRejected"}', value: 1}

  - name: When all data stops there is one alert, not one for each station
    input_series:
      - {series: 'groundroll_healthy{instance="a"}', values: 1 0x4}
      - {series: 'groundroll_data_age_seconds{instance="a"}', values: 0+60x5}
      - {series: 'groundroll_station_silent_seconds{instance="a", station="S1"}', values: 0+60x5}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="GroundrollUnhealthy"}', value: 1}
