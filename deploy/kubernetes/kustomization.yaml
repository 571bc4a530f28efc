apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
# haproxy.cfg names it too.
namespace: ibse
resources:
  - replicas.yaml
  - proxy.yaml
configMapGenerator:
  - name: ibse-proxy
    files: [haproxy.cfg]
images:
  - name: ibse
    newName: ibse # Wherever you pushed it.
    newTag: 0.1.0
