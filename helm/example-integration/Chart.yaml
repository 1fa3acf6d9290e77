apiVersion: v2
name: example-integration
description: An integration with Sidegate in each of its pods, as a native sidecar
type: application
version: 0.1.0
kubeVersion: ">=1.30.0-0"
dependencies:
  - name: sidegate
    version: 0.1.0
    repository: file://../sidegate
