# For servers started with --metrics-listen 0.0.0.0:7448.
scrape_configs:
  - job_name: vkremote
    scrape_interval: 15s
    static_configs:
      - targets: ["gpu1:7448", "gpu2:7448"]
