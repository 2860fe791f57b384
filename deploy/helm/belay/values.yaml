image:
  repository: belay
  # The chart's appVersion unless set.
  tag: ''
  pullPolicy: IfNotPresent
  pullSecrets: []

# The fleet's configuration file. Each node has the name of its Kubernetes node.
config: ''
# In place of `config`: a ConfigMap with the key belay.yaml.
existingConfigMap: ''
# A Secret with the key files that the configuration names.
keysSecret: ''

gateway:
  # The nodes that get a key for the chart's NATS. Without a list, those of the configuration.
  nodes: []
  nodeSelector:
    belay/pe: 'true'
  tolerations: []
  priorityClassName: system-node-critical
  # It must allow bpf() with CAP_BPF, which the default of an older runtime does not.
  seccompProfile: { type: RuntimeDefault }
  # Holds the log, on the host.
  dataPath: /var/lib/belay
  # Host directories to mount at the same path, such as /var/run/openvswitch.
  hostPaths: []
  # How long a new gateway must be ready before the next is stopped.
  minReadySeconds: 10
  http:
    port: 9464
    # Binds to the host's address, so that Prometheus can scrape it, rather than to loopback.
    expose: false
    # A Secret with the key `tokens`. Without it, HTTP takes no actions, and with `expose` shows only health and metrics.
    tokenSecret: ''
    # A Secret of type kubernetes.io/tls. With `expose`, tokens need it.
    tlsSecret: ''
  # No limits: throttling delays keepalives, and the out-of-memory killer would take the guard too.
  resources:
    requests: { cpu: 500m, memory: 512Mi }

# A service with 0 replicas runs in the gateways, which then raise an alarm if they have work for it.
services:
  mlacp: { replicas: 2 }
  pw-red: { replicas: 2 }
  fault-localiser: { replicas: 2 }
serviceResources:
  requests: { cpu: 250m, memory: 256Mi }
  limits: { memory: 2Gi }

# It has no sign-in: it listens on loopback, for `kubectl port-forward`.
console:
  enabled: true
  resources:
    requests: { cpu: 250m, memory: 512Mi }
    limits: { memory: 4Gi }

stream:
  maxAge: 30d
  # Such as 15GiB. Without it, the servers' storage is the limit.
  maxBytes: ''
  # 0 is three in a cluster, and one otherwise.
  replicas: 0

nats:
  # The URLs of your own servers. Without them the chart runs three, and makes their certificates and users.
  externalUrl: ''
  # A Secret with ca.crt, and for the chart's own servers tls.crt and tls.key, in place of those that it makes.
  tlsSecret: ''
  # For users of your own: with `externalUrl` or `authorizationSecret`.
  credentials:
    # nkey or creds.
    kind: nkey
    # A Secret with a key for each node, by its name.
    gatewaySecret: ''
    # A Secret with the key `service`.
    serviceSecret: ''
    # A Secret with the key `console`, for a user who can only read.
    consoleSecret: ''
  # A Secret with the key authorization.conf, and any files that it includes, in place of the chart's users.
  authorizationSecret: ''
  image: nats:2.11-alpine
  storage: 20Gi
  storageClassName: ''
  resources:
    requests: { cpu: 250m, memory: 512Mi }

networkPolicy:
  enabled: true
  # Where gateways and operators reach NATS from. Gateways are on the host network, so no label selects them.
  clientCidrs: [10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16, 'fc00::/7']
  # The namespace that may scrape the services.
  monitoringNamespace: monitoring
