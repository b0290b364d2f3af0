# Runners lease analyses from the database. Nothing connects to them but Prometheus, so they have no Service.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: runner
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: runner}
  template:
    metadata:
      labels: {app.kubernetes.io/component: runner}
    spec:
      terminationGracePeriodSeconds: 30  # a runner needs at most 10 s to queue its analyses again
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: runner}
      containers:
        - name: main
          image: localhost/geobeta/orchestrator
          imagePullPolicy: IfNotPresent
          args: [python, -m, geobeta_services.runner]
          envFrom:
            - configMapRef: {name: orchestrator}
          env:
            - name: GEOBETA_DATABASE_URL
              valueFrom: {secretKeyRef: {name: geobeta, key: GEOBETA_DATABASE_URL}}
            - name: PGPASSWORD
              valueFrom: {secretKeyRef: {name: geobeta, key: POSTGRES_PASSWORD}}
            - {name: GEOBETA_METRICS_PORT, value: "9100"}
          ports:
            - {name: metrics, containerPort: 9100}
          resources:
            requests: {cpu: "1", memory: 1Gi}  # one Python interpreter does all its planning
            limits: {memory: 4Gi}
          startupProbe:  # longer than GEOBETA_DATABASE_WAIT; the port opens once the database has answered
            httpGet: {path: /metrics, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /metrics, port: metrics}
            timeoutSeconds: 10
            failureThreshold: 6
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: runner
spec:
  maxUnavailable: 25%
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: runner}
