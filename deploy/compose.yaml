# A simulated survey with its broker and monitoring. Every port is published on loopback only.
x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]

x-groundroll: &groundroll
  <<: *service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  cap_drop: [ALL]

services:
  simulator:
    <<: *groundroll
    command: sim serve --seedlink 0.0.0.0:18000 --shots 1000

  groundroll:
    <<: *groundroll
    command: >-
      run --seedlink simulator:18000 --spacing 2 --source=-8
      --http 0.0.0.0:8642 --publish tcp://0.0.0.0:5557 --mqtt mqtt://mosquitto:1883 --out /data/survey
    environment:
      GROUNDROLL_TOKEN: ${GROUNDROLL_TOKEN:-}
    ports: ["127.0.0.1:8642:8642", "127.0.0.1:5557:5557"]
    volumes: ["surveys:/data"]
    depends_on: [simulator, mosquitto]
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8642/health')"]
      interval: 15s
      start_period: 60s

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2
    ports: ["127.0.0.1:1883:1883"]
    volumes: ["./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]

  prometheus:
    <<: *service
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "metrics:/prometheus"]

  grafana:
    <<: *service
    image: grafana/grafana:11.1.0
    environment:
      # Anyone who reaches the port may look. No one can log in, so the default password opens nothing.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/groundroll.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/groundroll.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/groundroll.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/groundroll.json:ro
    depends_on: [prometheus]

volumes:
  surveys:
  metrics:
