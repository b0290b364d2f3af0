apiVersion: apps/v1
kind: Deployment
metadata:
  name: fem
spec:
  # No replicas: the autoscaler owns that number, and each apply would reset it.
  selector:
    matchLabels: {app.kubernetes.io/component: fem}
  template:
    metadata:
      labels: {app.kubernetes.io/component: fem, geobeta/role: worker}
    spec:
      terminationGracePeriodSeconds: 130  # longer than GEOBETA_DRAIN_SECONDS
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: fem}
      containers:
        - name: main
          image: localhost/geobeta/fem
          imagePullPolicy: IfNotPresent
          env:
            - {name: GEOBETA_DRAIN_SECONDS, value: "120"}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9100}
          resources:
            requests: {cpu: "1", memory: 1Gi}  # a worker solves one call at a time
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
  name: fem
spec:
  clusterIP: None
  selector: {app.kubernetes.io/component: fem}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: fem
spec:
  maxUnavailable: 25%
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: fem}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: fem
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: fem}
  minReplicas: 2
  maxReplicas: 32
  metrics:
    - type: Resource
      resource:
        name: cpu
        # A busy worker cannot pass 100%, so this lets their number double at each step.
        target: {type: Utilization, averageUtilization: 50}
