apiVersion: apps/v1
kind: Deployment
metadata:
  name: field
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: field}
  template:
    metadata:
      labels: {app.kubernetes.io/component: field, geobeta/role: worker}
    spec:
      terminationGracePeriodSeconds: 130  # longer than GEOBETA_DRAIN_SECONDS
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: field}
      containers:
        - name: main
          image: localhost/geobeta/field
          imagePullPolicy: IfNotPresent
          env:
            - {name: GEOBETA_DRAIN_SECONDS, value: "120"}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9100}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          startupProbe:
            grpc: {port: 50051}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          readinessProbe:
            grpc: {port: 50051}
            timeoutSeconds: 5
          livenessProbe:  # patient, as a restart loses the call in hand
            grpc: {port: 50051}
            timeoutSeconds: 10
            failureThreshold: 12
---
# Headless: orchestrators and runners find each pod by DNS, and send a call to one that is free.
apiVersion: v1
kind: Service
metadata:
  name: field
spec:
  clusterIP: None
  selector: {app.kubernetes.io/component: field}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: field
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: field}
