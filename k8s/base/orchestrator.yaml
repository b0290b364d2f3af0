apiVersion: apps/v1
kind: Deployment
metadata:
  name: orchestrator
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: orchestrator}
  template:
    metadata:
      labels: {app.kubernetes.io/component: orchestrator}
    spec:
      terminationGracePeriodSeconds: 30
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: orchestrator}
      containers:
        - name: main
          image: localhost/geobeta/orchestrator
          imagePullPolicy: IfNotPresent
          envFrom:
            - configMapRef: {name: orchestrator}
          env:
            - name: GEOBETA_DATABASE_URL
              valueFrom: {secretKeyRef: {name: geobeta, key: GEOBETA_DATABASE_URL}}
            - name: PGPASSWORD
              valueFrom: {secretKeyRef: {name: geobeta, key: POSTGRES_PASSWORD}}
          ports:
            - {name: http, containerPort: 8000}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          startupProbe:  # longer than GEOBETA_DATABASE_WAIT
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:  # with a full disk, the pods stay in the Service to serve results and name the cause
            httpGet: {path: "/readyz?writes=false", port: http}
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          lifecycle:
            preStop:  # requests still arrive until the Service has dropped this pod
              exec: {command: [sleep, "5"]}
          volumeMounts:
            - {name: keys, mountPath: /etc/geobeta/keys, readOnly: true}
      volumes:
        - name: keys  # a file, so that a new or revoked key needs no restart
          secret:
            secretName: geobeta
            items: [{key: GEOBETA_API_KEYS, path: keys}]
---
apiVersion: v1
kind: Service
metadata:
  name: orchestrator
spec:
  selector: {app.kubernetes.io/component: orchestrator}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: orchestrator
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: orchestrator}
