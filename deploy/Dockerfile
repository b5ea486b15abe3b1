# One image for each service: docker build -f deploy/Dockerfile --target api .
# The base is any Debian 12 or later that has Node.js and npm.
ARG BASE=node:22-bookworm-slim

FROM ${BASE} AS build
WORKDIR /paddock
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM ${BASE} AS service
WORKDIR /paddock
ENV PADDOCK_DATA_DIR=/data PADDOCK_INTERNAL_HOST=0.0.0.0 PADDOCK_INTERNAL_PORT=8080
COPY --from=build /paddock/node_modules node_modules
COPY --from=build /paddock/dist dist
USER 1000:1000
EXPOSE 8080
HEALTHCHECK --interval=10s --start-period=60s \
  CMD ["node", "-e", "http.get('http://127.0.0.1:8080/health', (reply) => process.exit(reply.statusCode === 200 ? 0 : 1))"]
ENTRYPOINT ["node"]

FROM service AS api
ENV PADDOCK_HOST=0.0.0.0
CMD ["dist/api/main.js"]

FROM service AS gateway
ENV PADDOCK_GATEWAY_HOST=0.0.0.0 PADDOCK_GATEWAY_PORT=8080
CMD ["dist/gateway/main.js"]

FROM service AS sessions
CMD ["dist/sessions/main.js"]

FROM service AS executions
CMD ["dist/executions/main.js"]

FROM service AS templates
CMD ["dist/templates/main.js"]

FROM service AS files
CMD ["dist/files/main.js"]

# What each Kubernetes pod copies its executor from.
FROM build AS kit-build
RUN apt-get update \
  && apt-get install -y --no-install-recommends bubblewrap tini \
  && node dist/cli/main.js write-kit /kit

FROM ${BASE} AS kit
COPY --from=kit-build /kit /kit
USER 1000:1000

FROM service AS containers
# Root, for Docker's socket and for loop devices. The Helm chart runs it as 1000.
USER 0:0
RUN apt-get update \
  && apt-get install -y --no-install-recommends apparmor bubblewrap e2fsprogs iproute2 mount nftables slirp4netns tini \
  && rm -rf /var/lib/apt/lists/*
ENV PADDOCK_RUNTIME=docker
CMD ["dist/containers/main.js"]
