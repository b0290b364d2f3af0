apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  template:
    spec:
      containers:
        - name: main
          env:
            - {name: GEOBETA_TLS_CERT, value: /etc/geobeta/tls/tls.crt}
            - {name: GEOBETA_TLS_KEY, value: /etc/geobeta/tls/tls.key}
            - {name: GEOBETA_TLS_CA, value: /etc/geobeta/tls/ca.crt}
          # The kubelet's gRPC probe cannot speak TLS. A frozen process still accepts connections, so liveness needs more.
          startupProbe: {grpc: null, tcpSocket: {port: grpc}}
          readinessProbe: {grpc: null, tcpSocket: {port: grpc}}
          livenessProbe: {grpc: null, httpGet: {path: /metrics, port: metrics}}
          volumeMounts:
            - {name: tls, mountPath: /etc/geobeta/tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: worker-tls, defaultMode: 288}  # 0440
