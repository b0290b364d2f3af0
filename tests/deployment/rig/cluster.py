"""A real Kubernetes API server and controller manager. There is no node, so pods are admitted and stay pending."""

import json
import secrets
import ssl

import yaml

from .programs import ROOT, Servers, answers, free_ports, run


def render(folder):
    """The objects of a folder in k8s/, by kind and name."""
    objects = yaml.safe_load_all(run("kubectl", "kustomize", ROOT / "k8s" / folder).stdout)
    return {(found["kind"], found["metadata"]["name"]): found for found in objects}


class Cluster(Servers):
    def boot(self):
        store, peer, port = (f"127.0.0.1:{port}" for port in free_ports(3))
        key, certificate, token = self.folder / "key.pem", self.folder / "certificate.pem", secrets.token_hex()
        names = "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"
        run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-noenc", "-keyout", key, "-out", certificate, *names)
        (self.folder / "tokens").write_text(f"{token},tester,1,system:masters\n")
        server = {"server": f"https://{port}", "certificate-authority": str(certificate)}
        self.config = self.folder / "kubeconfig"
        config = {
            "clusters": [{"name": "test", "cluster": server}],
            "users": [{"name": "test", "user": {"token": token}}],
            "contexts": [{"name": "test", "context": {"cluster": "test", "user": "test", "namespace": "geobeta"}}],
            "current-context": "test",
        }
        self.config.write_text(yaml.safe_dump(config))
        self.start(
            "etcd",
            "etcd",
            f"--data-dir={self.folder}/etcd",
            f"--listen-client-urls=http://{store}",
            f"--advertise-client-urls=http://{store}",
            f"--listen-peer-urls=http://{peer}",
        )
        self.wait(lambda: answers(f"http://{store}/health"), "etcd")
        self.start(
            "api",
            "kube-apiserver",
            f"--etcd-servers=http://{store}",
            "--bind-address=127.0.0.1",
            "--advertise-address=127.0.0.1",
            "--endpoint-reconciler-type=none",
            f"--secure-port={port.partition(':')[2]}",
            f"--tls-cert-file={certificate}",
            f"--tls-private-key-file={key}",
            f"--token-auth-file={self.folder}/tokens",
            "--authorization-mode=RBAC",
            "--service-account-issuer=test",
            f"--service-account-key-file={certificate}",
            f"--service-account-signing-key-file={key}",
            "--service-cluster-ip-range=10.96.0.0/24",
            "--allow-privileged",  # so that only Pod Security stands in such a pod's way
        )
        trust = {
            "verify": ssl.create_default_context(cafile=certificate),
            "headers": {"Authorization": f"Bearer {token}"},
        }
        self.wait(lambda: answers(f"https://{port}/readyz", **trust), "the API server")
        self.start(
            "controllers",
            "kube-controller-manager",
            f"--kubeconfig={self.config}",
            "--secure-port=0",
            "--leader-elect=false",
            "--horizontal-pod-autoscaler-sync-period=1s",
            "--controllers=deployment,replicaset,statefulset,job,disruption,horizontalpodautoscaling",
        )

    def kubectl(self, *arguments, **options):
        return run("kubectl", f"--kubeconfig={self.config}", f"--cache-dir={self.folder}/cache", *arguments, **options)

    def apply(self, objects, *flags, check=True):
        strictly = "--server-side", "--validate=strict", "--warnings-as-errors"
        return self.kubectl("apply", *strictly, *flags, "-f-", input=yaml.safe_dump_all(objects), check=check)

    def get(self, kind, namespace):
        return json.loads(self.kubectl("get", kind, f"--namespace={namespace}", "--output=json").stdout)["items"]
