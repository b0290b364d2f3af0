# Mutual TLS to the workers. It needs the Secrets worker-tls and orchestrator-tls, which the runners use too.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - path: orchestrator.yaml
    target: {kind: Deployment, name: orchestrator|runner}
  - path: worker.yaml
    target: {kind: Deployment, name: fem|field}
