apiVersion: 1
providers:
  - name: millrace
    type: file
    options:
      path: /var/lib/grafana/dashboards
