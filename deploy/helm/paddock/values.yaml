images:
  # `*` stands for each image's name. Names under `paddock/` are never pulled, and so must be loaded onto the nodes.
  pattern: paddock/*
  # Secrets of these names must be in the release's namespace and in those of the sandboxes.
  pullSecrets: []

# Made at the first install, and kept, unless they are given. Give them where Helm cannot look into the cluster.
apiKey: ''
internalToken: ''
# A Secret of yours in place of the chart's. It holds PADDOCK_API_KEY, INTERNAL_API_TOKEN, PADDOCK_NATS_URL,
# PADDOCK_DATABASE_URL and the AWS credentials. Every back end must then be external.
existingSecret: ''

# Any other setting, for every service.
settings:
  PADDOCK_WARM_POOLS: python-datascience=20,python-basic=10,nodejs-basic=5

services:
  api: { replicas: 2, serviceType: ClusterIP }
  gateway: { replicas: 2, serviceType: ClusterIP }
  sessions: { replicas: 2 }
  executions: { replicas: 2 }
  templates: { replicas: 2 }
  files: { replicas: 2 }
  # Each replica is a Paddock node, with a Deployment and a volume of its own. Drain one before you remove it.
  containers: { replicas: 1, storage: 20Gi }

# For the services. Each can have its own under `services`.
resources:
  requests: { cpu: 100m, memory: 192Mi }
  limits: { memory: 1Gi }
nodeSelector: {}
tolerations: []
# For every volume of the chart. Empty for the cluster's default.
storageClass: ''

sandboxes:
  # Sandboxes run in <release>-sandboxes, sessions in <release>-sessions. They are kept when the release is uninstalled.
  createNamespaces: true
  # Such as gvisor or kata.
  runtimeClassName: ''
  nodeSelector: {}
  tolerations: []
  # Lets sandboxes pause with their files, by way of a privileged Job in <release>-rootfs.
  rootfsPause: false

# A back end that is not external runs in the release, as one replica. That is for trying Paddock.
nats:
  external: false
  url: ''
  image: nats:2.10
  storage: 5Gi
mariadb:
  external: false
  url: ''
  image: mariadb:11.4
  storage: 20Gi
s3:
  external: false
  # Empty for AWS.
  endpoint: ''
  # The address in signed download links, if callers reach the store at another.
  publicEndpoint: ''
  bucket: paddock
  region: us-east-1
  accessKeyId: ''
  secretAccessKey: ''
  image: chrislusf/seaweedfs:4.48
  storage: 50Gi
# With a URL, traffic through the gateways can renew sandboxes.
redis:
  url: ''

networkPolicies:
  # Who may reach the API and the gateway, as the peers of an ingress rule. Empty for anyone.
  callers: []
  # Who may read /metrics of the other services.
  monitors: []
