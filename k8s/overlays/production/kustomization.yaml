# A pattern to copy. Set your registry here, and your host and class in ingress.yaml.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: geobeta
resources: [../../base, ingress.yaml]
components: [../../components/keda, ../../components/mtls, ../../components/webhooks]
images:
  - {name: localhost/geobeta/orchestrator, newName: registry.example.org/geobeta/orchestrator, newTag: 0.1.0}
  - {name: localhost/geobeta/field, newName: registry.example.org/geobeta/field, newTag: 0.1.0}
  - {name: localhost/geobeta/fem, newName: registry.example.org/geobeta/fem, newTag: 0.1.0}
