groups:
  - name: geobeta
    rules:
      - alert: GeobetaOrchestratorDown
        expr: absent(up{job="geobeta-orchestrator"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: No orchestrator answers.}

      - alert: GeobetaDatabaseDown
        expr: min(geobeta_database_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: An orchestrator cannot reach the database or write to it.}

      - alert: GeobetaDatabaseRefusesWrites
        # Each scrape of an orchestrator tries a write, so the count also grows while nobody submits.
        expr: sum by (cause) (increase(geobeta_database_errors_total{cause=~"full|locked|read_only|disk_error"}[2m])) > 0
        for: 3m
        labels: {severity: critical}
        annotations: {summary: "The database refuses writes: {{ $labels.cause }}."}

      - alert: GeobetaNoRunners
        expr: sum(geobeta_runners) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No runner answers, so no analysis can run."}

      - alert: GeobetaProcessSilent
        # A frozen process stays in discovery. One that is starting or leaving is silent for less time than this.
        expr: sum by (job, instance) (up{job=~"geobeta-(runner|field|fem)"}) == 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has not answered for 10 minutes, and has not been replaced."}

      - alert: GeobetaNoWorkers
        expr: min by (service) (geobeta_workers) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "An orchestrator or runner reaches no {{ $labels.service }} worker."}

      - alert: GeobetaServerErrors
        # Probes and scrapes would drown the users' requests.
        expr: >-
          sum(rate(geobeta_http_requests_total{route=~"/v1/.*", status=~"5.."}[5m]))
          / sum(rate(geobeta_http_requests_total{route=~"/v1/.*"}[5m])) > 0.05
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "{{ $value | humanizePercentage }} of requests end in a server error."}

      - alert: GeobetaQueueSlow
        expr: max(geobeta_queue_oldest_seconds) > 1800
        for: 5m
        labels: {severity: warning}
        annotations: {summary: An analysis has waited over 30 minutes to start.}

      - alert: GeobetaCallsStuck
        # `unless`, as a worker that has finished nothing yet has no counter to compare.
        expr: sum(geobeta_evaluations_running) > 0 unless sum(rate(geobeta_grpc_calls_total{job="geobeta-fem"}[5m])) > 0
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "Solves are running, but none has ended in 30 minutes."}

      - alert: GeobetaSolvesFailing
        expr: >-
          sum(increase(geobeta_fem_solves_total{outcome="failed"}[30m])) >= 5
          and sum(rate(geobeta_fem_solves_total{outcome="failed"}[30m])) / sum(rate(geobeta_fem_solves_total[30m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Over 1% of solves fail.}

      - alert: GeobetaWorkersLost
        expr: sum by (service) (increase(geobeta_calls_lost_total[30m])) >= 5
        labels: {severity: warning}
        annotations: {summary: "Calls keep losing their {{ $labels.service }} worker."}

      - alert: GeobetaCallsOverdue
        expr: sum by (service) (increase(geobeta_calls_overdue_total[30m])) > 0
        labels: {severity: warning}
        annotations: {summary: "A call to a {{ $labels.service }} worker was cut off at the time limit."}

      - alert: GeobetaOrchestratorsLost
        expr: sum(increase(geobeta_takeovers_total[1h])) >= 5
        labels: {severity: warning}
        annotations: {summary: Analyses keep losing their runner.}

      - alert: GeobetaWebhooksOverdue
        # Time since a delivery fell due, so a receiver that is down and being retried does not count.
        expr: max(geobeta_webhooks_overdue_seconds) > 900
        for: 5m
        labels: {severity: warning}
        annotations: {summary: A webhook has been due for over 15 minutes.}

      - alert: GeobetaWebhooksGivenUp
        expr: sum(increase(geobeta_webhooks_given_up_total[1h])) > 0
        labels: {severity: warning}
        annotations: {summary: A webhook's last attempt has failed.}
