# For `promtool test rules`. One sample a minute.
rule_files: [../../monitoring/alerts.yaml]
tests:
  - name: a busy service with a lost replica, a few failed solves and a short outage raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="geobeta-orchestrator", instance="a"}', values: 1x60}
      - {series: 'up{job="geobeta-orchestrator", instance="b"}', values: 0x60}
      - {series: geobeta_database_up, values: 1x58 0 0}
      - {series: 'geobeta_database_errors_total{cause="locked"}', values: 0x58 3 3}
      - {series: 'geobeta_database_errors_total{cause="busy"}', values: 0+1x60}
      - {series: 'geobeta_runners{job="geobeta-orchestrator"}', values: 0x60}
      - {series: 'geobeta_runners{job="geobeta-runner"}', values: 1x60}
      - {series: 'up{job="geobeta-fem", instance="starting"}', values: _x55 0x5}
      - {series: 'geobeta_calls_overdue_total{service="fem"}', values: 3x60}
      - {series: 'geobeta_workers{service="fem"}', values: 2x60}
      - {series: 'geobeta_http_requests_total{route="/v1/analyses", status="202"}', values: 0+100x60}
      - {series: 'geobeta_http_requests_total{route="/v1/analyses", status="422"}', values: 0+100x60}
      - {series: 'geobeta_http_requests_total{route="/v1/analyses", status="503"}', values: 0+5x60}
      - {series: 'geobeta_http_requests_total{route="/readyz", status="503"}', values: 0+100x60}
      - {series: geobeta_queue_oldest_seconds, values: 1700x60}
      - {series: geobeta_evaluations_running, values: 2x60}
      - {series: 'geobeta_grpc_calls_total{job="geobeta-fem"}', values: 0+100x60}
      - {series: 'geobeta_fem_solves_total{outcome="solved"}', values: 0+1000x60}
      - {series: 'geobeta_fem_solves_total{outcome="failed"}', values: 0+5x60}
      - {series: 'geobeta_calls_lost_total{service="fem"}', values: 100x40 102x19}
      - {series: geobeta_takeovers_total, values: 100x40 102x19}
      - {series: geobeta_webhooks_overdue_seconds, values: 800x60}
      - {series: geobeta_webhooks_given_up_total, values: 3x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 60m, exp_samples: []}

  - name: an idle service raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="geobeta-orchestrator"}', values: 1x60}
      - {series: geobeta_evaluations_running, values: 0x60}
      - {series: 'geobeta_fem_solves_total{outcome="failed"}', values: 0x40 1x19}
      - {series: 'geobeta_http_requests_total{route="/v1/analyses", status="503"}', values: 7x60}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 60m, exp_samples: []}

  - name: each alert fires
    interval: 1m
    input_series:
      - {series: 'up{job="geobeta-orchestrator"}', values: 1x50 stale}  # as when a container leaves DNS
      - {series: 'geobeta_database_up{instance="a"}', values: 1x60}
      - {series: 'geobeta_database_up{instance="b"}', values: 0x60}
      - {series: 'geobeta_database_errors_total{cause="full"}', values: 0x50 4+4x9}
      - {series: 'geobeta_database_errors_total{cause="locked"}', values: 0x60}
      - {series: 'geobeta_runners{job="geobeta-orchestrator"}', values: 0x60}
      - {series: 'geobeta_runners{job="geobeta-runner"}', values: 1x50 stale}
      - {series: 'up{job="geobeta-fem", instance="fem-1"}', values: 1x40 0x19}
      - {series: 'geobeta_calls_overdue_total{service="fem"}', values: 0x40 1x19}
      - {series: 'geobeta_workers{service="fem"}', values: 0x60}
      - {series: 'geobeta_workers{service="field"}', values: 1x60}
      - {series: 'geobeta_http_requests_total{route="/v1/analyses", status="202"}', values: 0+9x60}
      - {series: 'geobeta_http_requests_total{route="/v1/analyses", status="503"}', values: 0+1x60}
      - {series: 'geobeta_http_requests_total{route="/healthz", status="200"}', values: 0+1000x60}
      - {series: geobeta_queue_oldest_seconds, values: 0+60x60}
      - {series: geobeta_evaluations_running, values: 2x60}
      - {series: 'geobeta_fem_solves_total{outcome="solved"}', values: 0+50x60}
      - {series: 'geobeta_fem_solves_total{outcome="failed"}', values: 0+1x60}
      - {series: 'geobeta_calls_lost_total{service="fem"}', values: 0+1x60}
      - {series: geobeta_takeovers_total, values: 0+1x60}
      - {series: geobeta_webhooks_overdue_seconds, values: 0+60x60}
      - {series: geobeta_webhooks_given_up_total, values: 0x40 1x19}
    alert_rule_test:
      - alertname: GeobetaOrchestratorDown
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No orchestrator answers."}
      - alertname: GeobetaDatabaseDown
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "An orchestrator cannot reach the database or write to it."}
      - alertname: GeobetaDatabaseRefusesWrites
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: critical, cause: full}
            exp_annotations: {summary: "The database refuses writes: full."}
      - alertname: GeobetaNoRunners
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "No runner answers, so no analysis can run."}
      - alertname: GeobetaProcessSilent
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning, job: geobeta-fem, instance: fem-1}
            exp_annotations: {summary: "fem-1 has not answered for 10 minutes, and has not been replaced."}
      - alertname: GeobetaCallsOverdue
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning, service: fem}
            exp_annotations: {summary: "A call to a fem worker was cut off at the time limit."}
      - alertname: GeobetaNoWorkers
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: critical, service: fem}
            exp_annotations: {summary: "An orchestrator or runner reaches no fem worker."}
      - alertname: GeobetaServerErrors
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "10% of requests end in a server error."}
      - alertname: GeobetaQueueSlow
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "An analysis has waited over 30 minutes to start."}
      - alertname: GeobetaCallsStuck
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Solves are running, but none has ended in 30 minutes."}
      - alertname: GeobetaSolvesFailing
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Over 1% of solves fail."}
      - alertname: GeobetaWorkersLost
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning, service: fem}
            exp_annotations: {summary: "Calls keep losing their fem worker."}
      - alertname: GeobetaOrchestratorsLost
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Analyses keep losing their runner."}
      - alertname: GeobetaWebhooksOverdue
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A webhook has been due for over 15 minutes."}
      - alertname: GeobetaWebhooksGivenUp
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A webhook's last attempt has failed."}
