groups:
  - name: groundroll
    rules:
      - alert: GroundrollDown
        expr: up{job="groundroll"} == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "groundroll at {{ $labels.instance }} does not answer."}

      - alert: GroundrollUnhealthy
        expr: groundroll_healthy == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "groundroll at {{ $labels.instance }} is unhealthy. /health gives the cause."}

      - alert: GroundrollStationSilent
        # While all data has stopped, GroundrollUnhealthy speaks for every station.
        expr: groundroll_station_silent_seconds > 30 and on (instance) groundroll_data_age_seconds < 10
        labels: {severity: warning}
        annotations: {summary: "Station {{ $labels.station }} is silent. Check its battery and radio."}

      - alert: GroundrollStationFaulty
        expr: groundroll_station_state{state=~"dead|clipped|reversed|clock"} == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Station {{ $labels.station }} has a fault: {{ $labels.state }}."}

      - alert: GroundrollStationGaps
        expr: increase(groundroll_station_gaps_total[5m]) > 10
        labels: {severity: warning}
        annotations: {summary: "Station {{ $labels.station }} is losing packets."}

      - alert: GroundrollMalformedPackets
        expr: increase(groundroll_malformed_packets_total[5m]) > 10
        labels: {severity: warning}
        annotations: {summary: "groundroll at {{ $labels.instance }} is getting packets that it cannot read."}

      - alert: GroundrollShotsRejected
        expr: >-
          sum by (instance) (increase(groundroll_shots_total{outcome="rejected"}[5m])) > 4
          and on (instance)
          increase(groundroll_shots_total{outcome="rejected"}[5m])
          > ignoring (outcome) increase(groundroll_shots_total{outcome="accepted"}[5m])
        labels: {severity: warning}
        annotations: {summary: "Most shots are rejected. The page lists the reasons."}
