# For docker/compose.yaml, where a service's name has an address for each of its containers.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: geobeta-orchestrator
    dns_sd_configs: [{names: [orchestrator], type: A, port: 8000}]
  - job_name: geobeta-runner
    dns_sd_configs: [{names: [runner], type: A, port: 9100}]
  - job_name: geobeta-field
    dns_sd_configs: [{names: [field], type: A, port: 9100}]
  - job_name: geobeta-fem
    dns_sd_configs: [{names: [fem], type: A, port: 9100}]
