# Scales the runners on unfinished analyses, and the fem workers on solver calls in place of CPU.
# It needs KEDA and a Prometheus.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - scaled-object.yaml
patches:
  - target: {kind: Deployment, name: runner}  # the autoscaler owns that number, and each apply would reset it
    patch: '[{"op": "remove", "path": "/spec/replicas"}]'
  - patch: |-
      $patch: delete
      apiVersion: autoscaling/v2
      kind: HorizontalPodAutoscaler
      metadata: {name: fem, namespace: geobeta}
