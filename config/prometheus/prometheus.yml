global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # List every instance, not a load balancer: each shows only the partitions that it holds.
  - job_name: millrace
    static_configs:
      - targets: ["millrace:9464"]
