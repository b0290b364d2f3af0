apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: geobeta
resources:
  - namespace.yaml
  - migrate.yaml
  - orchestrator.yaml
  - runner.yaml
  - field.yaml
  - fem.yaml
  - network.yaml
labels:
  - pairs: {app.kubernetes.io/name: geobeta}
    includeSelectors: true
configMapGenerator:
  - name: orchestrator  # the runners read it too
    literals:
      - GEOBETA_FEM=fem:50051
      - GEOBETA_FIELD=field:50051
      - GEOBETA_API_KEYS_FILE=/etc/geobeta/keys/keys
      - GEOBETA_RUNNERS=0
      - GEOBETA_NO_MIGRATE=1
      - GEOBETA_DATABASE_WAIT=240
patches:
  - path: confined.yaml
    target: {kind: Deployment|Job}
