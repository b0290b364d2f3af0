"""Takes KEDA's place before the real autoscaler: it writes the autoscaler's object, and serves its metric."""

import contextlib
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

_GROUP, _VERSION, _METRIC = "external.metrics.k8s.io", "v1beta1", "demand"


def autoscaler_of(scaled_object):
    """The HorizontalPodAutoscaler that KEDA's reference describes for a ScaledObject with one trigger."""
    spec = scaled_object["spec"]
    (trigger,) = spec["triggers"]
    target = {"type": "AverageValue", "averageValue": trigger["metadata"]["threshold"]}
    return {
        "apiVersion": "autoscaling/v2",
        "kind": "HorizontalPodAutoscaler",
        "metadata": dict(scaled_object["metadata"]),
        "spec": {
            "scaleTargetRef": {"apiVersion": "apps/v1", "kind": "Deployment", **spec["scaleTargetRef"]},
            "minReplicas": spec["minReplicaCount"],
            "maxReplicas": spec["maxReplicaCount"],
            "metrics": [{"type": "External", "external": {"metric": {"name": _METRIC}, "target": target}}],
            **spec["advanced"]["horizontalPodAutoscalerConfig"],
        },
    }


@contextlib.contextmanager
def external_metrics(cluster, value):
    """Register a server on loopback with the API server, which gives this value for the metric."""
    path, version = f"/apis/{_GROUP}/{_VERSION}", f"{_GROUP}/{_VERSION}"
    item = {"metricName": _METRIC, "value": str(value), "timestamp": "2000-01-01T00:00:00Z"}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = {"apiVersion": version, "kind": "ExternalMetricValueList", "items": [item]}
            if self.path.partition("?")[0] == path:
                body = {"apiVersion": "v1", "kind": "APIResourceList", "groupVersion": version, "resources": []}
            self.send_response(200 if self.path.startswith(path) else 404)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(body).encode())

    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(cluster.folder / "certificate.pem", cluster.folder / "key.pem")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True, do_handshake_on_connect=False)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        place = {"name": "metrics", "namespace": "default"}
        service = {"type": "ExternalName", "externalName": "localhost"}
        api = {"group": _GROUP, "version": _VERSION, "groupPriorityMinimum": 100, "versionPriority": 100}
        api |= {"service": place | {"port": server.server_port}, "insecureSkipTLSVerify": True}
        registration = {"apiVersion": "apiregistration.k8s.io/v1", "kind": "APIService", "spec": api}
        try:
            cluster.apply([{"apiVersion": "v1", "kind": "Service", "metadata": place, "spec": service}])
            cluster.apply([registration | {"metadata": {"name": f"{_VERSION}.{_GROUP}"}}])
            cluster.wait(lambda: cluster.kubectl("get", f"--raw={path}", check=False).returncode == 0, "the metric")
            yield
        finally:
            server.shutdown()
