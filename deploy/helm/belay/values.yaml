# Besides what is listed, `gateway`, `provisioner`, `console`, `nats` and each of `services` take podAnnotations,
# podLabels, env, nodeSelector, tolerations, affinity and priorityClassName.

# For every object that the chart makes. Pods get the labels too.
commonLabels: {}
commonAnnotations: {}

image:
  repository: belay
  # The chart's appVersion unless set.
  tag: ''
  # Such as sha256:1a2b..., in place of the tag.
  digest: ''
  pullPolicy: IfNotPresent
  pullSecrets: []

# The fleet's configuration file. Each node has the name of its Kubernetes node. One that it lacks needs a ProviderEdge.
config: ''
# In place of `config`: a ConfigMap with the key belay.yaml.
existingConfigMap: ''
# A Secret with the key files that the configuration names.
keysSecret: ''

gateway:
  # The nodes that get a key for the chart's NATS. Without a list, those of the configuration. With
  # ProviderEdges, list every node.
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
  # Groups by number, such as that of Open vSwitch's sockets. The gateway is user 0, but obeys file permissions.
  supplementalGroups: []
  # With OnDelete, a gateway is upgraded only when you delete its pod.
  updateStrategy: RollingUpdate
  # How long a new gateway must be ready before the next is stopped.
  minReadySeconds: 10
  http:
    port: 9464
    # Binds to the host's address, so that Prometheus can scrape it, rather than to loopback. `auto` does so
    # unless there are tokens and no TLS.
    expose: auto
    # A Secret with the key `tokens`. Without it, HTTP takes no actions, and when exposed shows only health and metrics.
    tokenSecret: ''
    # A Secret of type kubernetes.io/tls. Exposed tokens need it.
    tlsSecret: ''
  # No limits: throttling delays keepalives, and running out of memory costs a failover.
  resources:
    requests: { cpu: 500m, memory: 512Mi }
  guardResources:
    requests: { cpu: 50m, memory: 64Mi }
  # podAnnotations and podLabels for the small pods that bring each node its key.
  keyPods: {}

# Follows the Circuits and ProviderEdges of the release's namespace. One replica leads. With 0 there is none.
provisioner:
  replicas: 2
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 2Gi }

# No failover waits for a service. They create the streams, so keep at least one.
services:
  mlacp: { replicas: 2 }
  pw-red: { replicas: 2 }
  fault-localiser: { replicas: 2 }
# For the services' own alarms: the URL of each Alertmanager of a cluster. A gateway's are in its configuration.
alertmanager: []
serviceResources:
  requests: { cpu: 250m, memory: 256Mi }
  limits: { memory: 2Gi }

# Without a sign-in it listens on loopback, for `kubectl port-forward`.
console:
  enabled: true
  # By OpenID Connect, behind an Ingress of yours that ends TLS. See docs/console.md.
  signIn:
    issuer: ''
    clientId: ''
    # A Secret with the key `secret`.
    clientSecret: ''
    # Such as ['@noc.example.net', 'group:noc'].
    allow: []
    scope: ''
    # The https address by which browsers reach the console.
    url: ''
    # The namespace that the network policy lets reach it.
    ingressNamespace: ingress-nginx
  resources:
    requests: { cpu: 250m, memory: 512Mi }
    limits: { memory: 2Gi }

stream:
  maxAge: 30d
  # Of timelines and incidents, which outlive the logs.
  historyMaxAge: 400d
  # Such as 15GiB, and at most 80% of nats.storage. Without it, the servers' storage is the limit.
  maxBytes: ''
  # 0 is three in a cluster, and one otherwise.
  replicas: 0

nats:
  # The URLs of your own servers. Without them the chart runs three, and makes their certificates and users.
  externalUrl: ''
  # With `externalUrl`: the JetStream domain that holds the streams, if those servers are leaf nodes.
  domain: ''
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
    # A Secret with the key `provisioner`, for a user with an operator's permissions. Without it no provisioner runs.
    provisionerSecret: ''
  # A Secret with the key authorization.conf, and any files that it includes, in place of the chart's users.
  authorizationSecret: ''
  image: nats:2.11-alpine
  updateStrategy: RollingUpdate
  # Each server's volume, of which JetStream may fill 85%.
  storage: 20Gi
  storageClassName: ''
  resources:
    requests: { cpu: 250m, memory: 512Mi }

# For the Prometheus Operator. `auto` makes each where the cluster knows its kind and the gateways are exposed.
monitoring:
  # Those that your Prometheus selects by, such as { release: kube-prometheus-stack }.
  labels: {}
  serviceMonitor:
    enabled: auto
    interval: 15s
    # With gateway.http.tlsSecret. Without it the certificate is not verified; a scrape sends no token.
    tlsConfig: {}
  prometheusRule:
    enabled: auto
    # A file of rules, in place of deploy/monitoring/alerts.yaml.
    rules: ''

networkPolicy:
  enabled: true
  # Where gateways and operators reach NATS from. Gateways are on the host network, so no label selects them.
  clientCidrs: [10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16, 'fc00::/7']
  # The namespace that may scrape the services and the provisioner.
  monitoringNamespace: monitoring
