# The API, the web page and the API's description. Not /metrics, /healthz or /readyz, which ask for no key.
# Let your controller pass bodies of 8 MiB, and not buffer event streams.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: geobeta
spec:
  ingressClassName: traefik  # one of `kubectl get ingressclass`
  tls:
    - {hosts: [geobeta.example.org], secretName: ingress-tls}
  rules:
    - host: geobeta.example.org
      http:
        paths:
          - {path: /v1, pathType: Prefix, backend: &api {service: {name: orchestrator, port: {name: http}}}}
          - {path: /, pathType: Exact, backend: *api}
          - {path: /page, pathType: Prefix, backend: *api}
          - {path: /openapi.json, pathType: Exact, backend: *api}
