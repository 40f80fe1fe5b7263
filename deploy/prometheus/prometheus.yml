global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: groundroll
    static_configs:
      - targets: ["groundroll:8642"]
