# Nothing passes, in or out, but what the later policies name.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: closed
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: orchestrator
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: orchestrator}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {geobeta/client: "true"}
        - namespaceSelector:
            matchLabels: {geobeta/monitoring: "true"}
      ports: [{port: 8000}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: runner
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: runner}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {geobeta/monitoring: "true"}
      ports: [{port: 9100}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: worker-clients
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [orchestrator, runner]}
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels: {geobeta/role: worker}
      ports: [{port: 50051}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: workers
spec:
  podSelector:
    matchLabels: {geobeta/role: worker}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: [orchestrator, runner]}
      ports: [{port: 50051}]
    - from:
        - namespaceSelector:
            matchLabels: {geobeta/monitoring: "true"}
      ports: [{port: 9100}]
---
# To any address, as the database and the resolver differ from cluster to cluster. Add `to` for yours.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: database-clients
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [orchestrator, runner, migrate]}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 5432}]  # PgBouncer's is 6432
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
