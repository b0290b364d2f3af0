apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: fem
spec:
  scaleTargetRef: {name: fem}
  minReplicaCount: 2  # never 0: a submission is checked by a worker before any call waits
  maxReplicaCount: 32
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleUp:  # without this, each step at most doubles the pods
          stabilizationWindowSeconds: 0
          policies: [{type: Pods, value: 1000, periodSeconds: 15}]
        scaleDown:
          stabilizationWindowSeconds: 300
          policies: [{type: Percent, value: 50, periodSeconds: 60}]
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.monitoring:9090
        # One worker a call. Running calls count too, or a pool that just keeps up would be shrunk.
        # The average bridges the pauses between an estimator's rounds.
        query: >-
          sum(avg_over_time(geobeta_evaluations_waiting{namespace="geobeta"}[1m]))
          + sum(avg_over_time(geobeta_evaluations_running{namespace="geobeta"}[1m]))
        threshold: "1"
        ignoreNullValues: "false"  # missing metrics are an error, not an idle service
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: runner
spec:
  scaleTargetRef: {name: runner}
  minReplicaCount: 2  # so that one is there to take over when the other dies
  maxReplicaCount: 8  # each may open 15 connections to the database
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleUp:
          stabilizationWindowSeconds: 0
          policies: [{type: Pods, value: 1000, periodSeconds: 15}]
        scaleDown:  # slowly, since the analyses of a runner that leaves must replay their stored solves elsewhere
          stabilizationWindowSeconds: 600
          policies: [{type: Pods, value: 1, periodSeconds: 60}]
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.monitoring:9090
        # Queued and running analyses. On the queue alone, runners would be removed as soon as they had emptied it.
        # Every orchestrator reports the same counts.
        query: sum(max by (status) (geobeta_analyses{namespace="geobeta"}))
        threshold: "4"  # the fewest analyses that a runner takes at once, so that those which remain can take all
        ignoreNullValues: "false"
