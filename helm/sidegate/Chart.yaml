apiVersion: v2
name: sidegate
description: Answers what a person may see and do with Adobe Workfront's objects
type: application
version: 0.1.0
appVersion: 0.1.0
# For native sidecars, gRPC probes and the preStop sleep.
kubeVersion: ">=1.30.0-0"
keywords: [authorization, grpc, sidecar, workfront]
