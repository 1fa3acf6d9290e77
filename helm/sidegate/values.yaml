# As they stand, these values give one server with a volume. `nats` makes it a set of replicas, and
# `sidecar` moves the servers into an integration's own pods. See docs/deployment.md.

image:
  # No image is published: build the Dockerfile, and name the result here.
  repository: sidegate
  # Default: the chart's appVersion.
  tag: ""
  # sha256:..., which wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []
fullnameOverride: ""

# More than one needs `nats`.
replicas: 1

sidecar:
  # Run no server here: a parent chart includes "sidegate.sidecar" in its pods. Needs `nats`.
  enabled: false
  # Hold back the pod's other containers until the sidecar is filled.
  waitUntilReady: true

# The state's volume, without `nats`. Uninstalling keeps it.
persistence:
  size: 2Gi
  # Default: the cluster's.
  storageClass: ""
  existingClaim: ""

nats:
  # Such as nats://nats:4222, with commas between servers.
  url: ""
  # Instead, for a URL with a password or a token: a Secret with the key `url`.
  urlSecret: ""
  # Every server with this name on this NATS shares one state. Give each environment its own.
  name: default
  # How many NATS nodes keep a copy of the log. 0 means 3 in a cluster, and otherwise 1.
  replicas: 0
  # A server that has not confirmed the head of the log for this long stops answering.
  maxStaleness: 30s
  # A Secret with the key `login`: USER:PASSWORD, or a token. Unlike urlSecret, it may change without a restart.
  loginSecret: ""
  # A Secret with the key `nats.creds`.
  credentialsSecret: ""
  # A Secret with `ca.crt`, to verify NATS by.
  caSecret: ""
  # A Secret with `tls.crt` and `tls.key`, to present to NATS.
  clientSecret: ""

tokens:
  # A Secret with the keys `read-token` and `write-token`. Default: one is generated, and kept on upgrades.
  # Name your own where the chart is rendered without a cluster, as by `helm template` and Argo CD.
  existingSecret: ""

tls:
  # A Secret with `tls.crt` and `tls.key`. It turns TLS on for gRPC and HTTP.
  existingSecret: ""
  # A Secret with `ca.crt`. Clients must then present a certificate signed by it.
  clientCaSecret: ""
  # For the connector and the ServiceMonitor: a Secret with `ca.crt`, to verify the server by, and with
  # clientCaSecret also `tls.crt` and `tls.key`. Default: existingSecret.
  clientSecret: ""
  # The name that those two expect in the server's certificate. Default: <full name>.<namespace>.svc
  serverName: ""

# "[::]" on an IPv6 cluster.
bindAddress: 0.0.0.0
ports:
  grpc: 50051
  # Only grpc.health.v1, without TLS, which the kubelet's probes do not speak.
  health: 50052
  # Metrics and AuthZEN.
  http: 9090

# Where clients reach the HTTP port through an ingress, such as https://authz.example.com. AuthZEN's metadata
# gives it.
publicUrl: ""

log:
  format: json
  level: info

traces:
  # A collector that takes OTLP over gRPC, such as http://otel-collector:4317.
  endpoint: ""
  # The share of calls with no traceparent that are traced.
  sampleRatio: 0.01

resources:
  requests:
    cpu: 100m
    memory: 256Mi
  limits:
    memory: 1Gi

securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities:
    drop: [ALL]
  seccompProfile:
    type: RuntimeDefault

# For the server. A flag that has a value above, or its variable, is refused here.
extraArgs: []
extraEnv: []
extraVolumes: []
extraVolumeMounts: []

# For the chart's own pods.
podSecurityContext:
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
podAnnotations: {}
podLabels: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}

service:
  type: ClusterIP
  annotations: {}

# Closes the chart's pods to all but these peers. An empty list admits nobody.
networkPolicy:
  enabled: false
  # To gRPC and HTTP. The connector is always admitted.
  clients:
    - podSelector: {}
  # To HTTP only. With serviceMonitor, it must name Prometheus, unless `clients` does by namespace or address.
  monitoring: []
  # To the connector's port for events. With connector.events, it must name your ingress.
  events: []

podDisruptionBudget:
  enabled: false
  maxUnavailable: 1

# For the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}

# `sidegate workfront sync`, as one replica. See docs/workfront.md.
connector:
  enabled: false
  # Such as https://example.my.workfront.com.
  url: ""
  # A Secret with the keys named below.
  existingSecret: ""
  # Signs in by JWT, with the keys `client-secret` and `private-key`. Without it, the key `token` is used.
  clientId: ""
  # Both are needed with clientId and with imsClientId.
  customerId: ""
  userId: ""
  # Reads unified approvals, with the key `ims-client-secret`.
  imsClientId: ""
  pollInterval: 1m
  reconcileInterval: 15m
  # The content of the file for --mapping. A change restarts the connector.
  mapping: {}
  # Instead, a ConfigMap with the key `mapping.yaml`. Restart the connector after you change it.
  mappingConfigMap: ""
  events:
    # Receives events at POST /events on the Service <full name>-events, with the key `events-token`.
    enabled: false
    # The public address of that, behind your own ingress. With it, the subscriptions are registered.
    url: ""
  ports:
    events: 8090
    health: 8091
  resources:
    requests:
      cpu: 100m
      memory: 256Mi
    limits:
      memory: 2Gi
  extraArgs: []
  extraEnv: []
