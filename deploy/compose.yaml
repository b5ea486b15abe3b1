# All of Paddock on one Docker host. See docs/deployment.md.

x-build: &build
  context: ..
  dockerfile: deploy/Dockerfile
  args: [BASE]

x-template-build: &template-build
  context: templates
  args: [BASE]

x-template: &template
  network_mode: none
  restart: 'no'

x-after-secrets: &after-secrets
  secrets: { condition: service_completed_successfully }

x-environment: &environment
  PADDOCK_S3_ENDPOINT: http://s3:8333
  PADDOCK_S3_BUCKET: paddock

x-service: &service
  entrypoint: [node, --env-file=/secrets/services.env]
  environment: *environment
  volumes: ['secrets:/secrets:ro', /tmp]
  depends_on: *after-secrets
  init: true
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 20s

services:
  # Makes the passwords on the first start, and prints the API key.
  secrets:
    image: paddock/api
    build: { <<: *build, target: api }
    command: [dist/cli/main.js, compose-secrets, /secrets]
    user: '0'
    network_mode: none
    volumes: ['secrets:/secrets']

  nats:
    image: ${NATS_IMAGE:-nats:2.10}
    command: [--config, /secrets/nats.conf]
    volumes: ['secrets:/secrets:ro', 'nats:/data']
    depends_on: *after-secrets
    restart: unless-stopped

  mariadb:
    image: ${MARIADB_IMAGE:-mariadb:11.4}
    environment:
      MARIADB_DATABASE: paddock
      MARIADB_USER: paddock
      MARIADB_PASSWORD_FILE: /secrets/mariadb-password
      MARIADB_RANDOM_ROOT_PASSWORD: 'yes'
    volumes: ['secrets:/secrets:ro', 'mariadb:/var/lib/mysql']
    depends_on: *after-secrets
    restart: unless-stopped

  s3:
    image: ${S3_IMAGE:-chrislusf/seaweedfs:4.48}
    # Only its S3 port asks for credentials, so the others stay on its own loopback.
    command:
      - server
      - -dir=/data
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -master.telemetry=false
      - -master.volumeSizeLimitMB=1024
      - -volume.max=0
      - -s3
      - -s3.ip.bind=0.0.0.0
      - -s3.config=/secrets/s3.json
    ports: ['127.0.0.1:${PADDOCK_S3_PORT:-8333}:8333']
    volumes: ['secrets:/secrets:ro', 's3:/data']
    depends_on: *after-secrets
    restart: unless-stopped

  api:
    <<: *service
    image: paddock/api
    build: { <<: *build, target: api }
    command: [dist/api/main.js]
    ports: ['127.0.0.1:${PADDOCK_PORT:-8080}:8080']
    environment:
      <<: *environment
      PADDOCK_API_KEY:
      PADDOCK_GATEWAY_ADDRESS:
      PADDOCK_S3_PUBLIC_ENDPOINT: http://127.0.0.1:${PADDOCK_S3_PORT:-8333}

  gateway:
    <<: *service
    image: paddock/gateway
    build: { <<: *build, target: gateway }
    command: [dist/gateway/main.js]
    ports: ['127.0.0.1:${PADDOCK_GATEWAY_PORT:-28888}:8080']

  sessions:
    <<: *service
    image: paddock/sessions
    build: { <<: *build, target: sessions }
    command: [dist/sessions/main.js]

  executions:
    <<: *service
    image: paddock/executions
    build: { <<: *build, target: executions }
    command: [dist/executions/main.js]

  templates:
    <<: *service
    image: paddock/templates
    build: { <<: *build, target: templates }
    command: [dist/templates/main.js]

  files:
    <<: *service
    image: paddock/files
    build: { <<: *build, target: files }
    command: [dist/files/main.js]

  containers:
    <<: *service
    image: paddock/containers
    build: { <<: *build, target: containers }
    command: [dist/containers/main.js]
    environment:
      <<: *environment
      PADDOCK_EGRESS_CLOSED:
      PADDOCK_WARM_POOLS: ${PADDOCK_WARM_POOLS:-python-datascience=20,python-basic=10,nodejs-basic=5}
    read_only: false
    # To set up each sandbox's network in its own namespace, and to load the sessions' AppArmor profile.
    pid: host
    cap_add: [MAC_ADMIN, NET_ADMIN, SYS_ADMIN, SYS_PTRACE]
    cap_drop: []
    security_opt: ['apparmor=unconfined', 'seccomp=unconfined']
    # Of the host's devices it may open only loop devices, for workspaces, and TUN, for networks.
    device_cgroup_rules: ['c 10:237 rw', 'b 7:* rw', 'c 10:200 rw']
    volumes:
      - secrets:/secrets:ro
      - node:/data
      - ${DOCKER_SOCKET:-/var/run/docker.sock}:/var/run/docker.sock
      - /dev:/dev
      - /sys/kernel/security:/sys/kernel/security
    depends_on:
      <<: *after-secrets
      python-basic: { condition: service_completed_successfully }
      python-datascience: { condition: service_completed_successfully }
      nodejs-basic: { condition: service_completed_successfully }
      code-interpreter: { condition: service_completed_successfully }

  # These are here to be built. They end at once.
  python-basic:
    <<: *template
    image: paddock/python-basic
    build: { <<: *template-build, target: python-basic }

  python-datascience:
    <<: *template
    image: paddock/python-datascience
    build: { <<: *template-build, target: python-datascience }

  nodejs-basic:
    <<: *template
    image: paddock/nodejs-basic
    build: { <<: *template-build, target: nodejs-basic }

  code-interpreter:
    <<: *template
    image: paddock/code-interpreter
    build: { <<: *template-build, target: code-interpreter }

volumes:
  secrets:
  nats:
  mariadb:
  s3:
  node:
