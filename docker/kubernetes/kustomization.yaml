apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [namespace.yaml, network-policy.yaml, workers.yaml, coordinator.yaml]
images:
  - name: sdmm
    newName: registry.example.com/sdmm # Where you pushed the image.
    newTag: 0.2.0
