apiVersion: 1
providers:
  - name: groundroll
    type: file
    options: {path: /etc/grafana/dashboards}
