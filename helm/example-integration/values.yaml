# Your integration's image.
image: example-integration:1.0.0
replicas: 2

# Any of the values in ../sidegate/values.yaml.
sidegate:
  sidecar:
    enabled: true
  nats:
    url: nats://nats:4222
