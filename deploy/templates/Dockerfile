# The images of the built-in templates: docker build --target python-basic -t paddock/python-basic deploy/templates
# The base brings Node.js. The executor is in none of them, since each node mounts its own.
ARG BASE=node:22-bookworm-slim

FROM ${BASE} AS nodejs-basic
WORKDIR /workspace
ENV PIP_BREAK_SYSTEM_PACKAGES=1
ENTRYPOINT []
CMD ["true"]

FROM nodejs-basic AS python-basic
RUN apt-get update \
  && apt-get install -y --no-install-recommends ca-certificates curl git python-is-python3 python3 python3-pip \
  && rm -rf /var/lib/apt/lists/*

FROM python-basic AS python-datascience
RUN apt-get update \
  && apt-get install -y --no-install-recommends python3-matplotlib python3-numpy python3-pandas \
  && rm -rf /var/lib/apt/lists/*

FROM python-datascience AS code-interpreter
COPY code-interpreter.sh /opt/code-interpreter/
