# The OpenSandbox dialect. The server joins this file to openapi.yaml.
tags:
  - name: Sandboxes
    description: |
      The OpenSandbox API. Its errors are `{code, message}`, it passes over fields that it does not know, and null
      counts as left out. Each route also answers without `/v1`. Commands, files and code are behind a sandbox's
      endpoint for port 44772.
  - name: Snapshots
    description: Saved sandboxes, copies, and where they are stored. These routes refuse a field that they do not know.
  - name: Pools
    description: Sandboxes that are started ahead of time.

paths:
  /v1/sandboxes:
    post:
      operationId: createSandbox
      tags: [Sandboxes]
      summary: Create a sandbox
      description: |
        One that cannot start is refused with the reason, and leaves nothing behind.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/CreateSandbox' }
      responses:
        '202':
          description: The sandbox, once it runs. It is still `Pending` if that takes over 25 seconds.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Sandbox' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    get:
      operationId: listSandboxes
      tags: [Sandboxes]
      summary: List sandboxes and sessions, newest first
      parameters:
        - {
            name: state,
            in: query,
            schema: { type: array, items: { type: string } },
            description: 'Any of these.',
          }
        - {
            name: metadata,
            in: query,
            schema: { type: string },
            description: 'A query string. All of its pairs must match.',
          }
        - { name: page, in: query, schema: { type: integer, minimum: 1, maximum: 1000000, default: 1 } }
        - { name: pageSize, in: query, schema: { type: integer, minimum: 1, maximum: 200, default: 20 } }
      responses:
        '200':
          description: One page.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SandboxList' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    get:
      operationId: getSandbox
      tags: [Sandboxes]
      summary: Get a sandbox
      responses:
        '200':
          description: The sandbox.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Sandbox' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    delete:
      operationId: deleteSandbox
      tags: [Sandboxes]
      summary: Delete a sandbox
      responses:
        '204':
          description: It is gone.
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/metadata:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    patch:
      operationId: patchSandboxMetadata
      tags: [Sandboxes]
      summary: Change metadata
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/MetadataPatch' }
      responses:
        '200':
          description: The sandbox.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Sandbox' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/renew-expiration:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    post:
      operationId: renewSandbox
      tags: [Sandboxes]
      summary: Move the expiry
      description: |
        A sandbox that never expires is a conflict.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Expiry' }
      responses:
        '200':
          description: The new expiry.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Expiry' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/pause:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    post:
      operationId: pauseSandbox
      tags: [Sandboxes]
      summary: Pause a sandbox
      requestBody:
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Pause' }
      responses:
        '202':
          description: It is paused, or after 25 seconds still `Pausing`, or it runs on and its status says why.
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/resume:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    post:
      operationId: resumeSandbox
      tags: [Sandboxes]
      summary: Resume a sandbox
      responses:
        '202':
          description: It runs.
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/endpoints/{port}:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
      - { name: port, in: path, required: true, schema: { type: integer, minimum: 1, maximum: 65535 } }
    get:
      operationId: getEndpoint
      tags: [Sandboxes]
      summary: Find where a port is reached
      parameters:
        - { name: use_server_proxy, in: query, schema: { type: boolean } }
        - name: expires
          in: query
          description: Asks for a signed route, which works until this Unix time in seconds.
          schema: { type: integer, minimum: 1 }
      responses:
        '200':
          description: The address, and the headers to send there.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Endpoint' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/diagnostics/logs:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    get:
      operationId: getSandboxLogs
      tags: [Sandboxes]
      summary: Read the entrypoint's output
      parameters:
        - { name: scope, in: query, schema: { type: string, enum: [container, process, lifecycle, all] } }
        - { name: tail, in: query, schema: { type: integer, minimum: 1, maximum: 10000 } }
        - { name: since, in: query, schema: { type: string, pattern: '^[0-9]{1,6}[smhd]$' } }
      responses:
        '200':
          description: Text, or with a `scope` a descriptor that holds it.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Diagnostic' }
            text/plain:
              schema: { type: string }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/diagnostics/events:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    get:
      operationId: getSandboxEvents
      tags: [Sandboxes]
      summary: Read the latest changes of state
      parameters:
        - { name: scope, in: query, schema: { type: string, enum: [lifecycle, runtime, container, all] } }
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 500, default: 50 } }
      responses:
        '200':
          description: Text, or with a `scope` a descriptor that holds it.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Diagnostic' }
            text/plain:
              schema: { type: string }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/diagnostics/inspect:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    get:
      operationId: inspectSandbox
      tags: [Sandboxes]
      summary: Read all that is known of a sandbox
      responses:
        '200':
          description: Text for people.
          content:
            text/plain:
              schema: { type: string }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/diagnostics/summary:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    get:
      operationId: summariseSandbox
      tags: [Sandboxes]
      summary: Read the three above in one
      parameters:
        - { name: tail, in: query, schema: { type: integer, minimum: 1, maximum: 10000, default: 50 } }
        - { name: event_limit, in: query, schema: { type: integer, minimum: 1, maximum: 500, default: 20 } }
      responses:
        '200':
          description: Text for people.
          content:
            text/plain:
              schema: { type: string }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/diagnostics/context:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    get:
      operationId: getSandboxContext
      tags: [Sandboxes]
      summary: Find where a sandbox runs
      responses:
        '200':
          description: Its runtime, node and container.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/DiagnosticContext' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/metrics/events:
    post:
      operationId: reportClientMetric
      tags: [Sandboxes]
      summary: Report how long a create took
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/ClientMetric' }
      responses:
        '204':
          description: It is counted in `/metrics`.
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/fork:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    post:
      operationId: forkSandbox
      tags: [Snapshots]
      summary: Make copies of a running sandbox
      requestBody:
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Fork' }
      responses:
        '202':
          description: The copies, once they run or after 25 seconds.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Copies' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/sandboxes/{sandbox_id}/snapshots:
    parameters:
      - $ref: '#/components/parameters/SandboxId'
    post:
      operationId: createSnapshot
      tags: [Snapshots]
      summary: Save a running sandbox's files
      requestBody:
        content:
          application/json:
            schema: { $ref: '#/components/schemas/CreateSnapshot' }
      responses:
        '202':
          description: The snapshot, which is being made.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Snapshot' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/snapshots:
    get:
      operationId: listSnapshots
      tags: [Snapshots]
      summary: List snapshots, newest first
      parameters:
        - { name: sandboxId, in: query, schema: { type: string } }
        - { name: name, in: query, schema: { type: string } }
        - { name: state, in: query, schema: { type: array, items: { type: string } } }
        - $ref: '#/components/parameters/V1Page'
        - $ref: '#/components/parameters/V1PageSize'
      responses:
        '200':
          description: A page of them.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotList' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/snapshots/{snapshot_id}:
    parameters:
      - { name: snapshot_id, in: path, required: true, schema: { type: string } }
    get:
      operationId: getSnapshot
      tags: [Snapshots]
      summary: Get a snapshot
      responses:
        '200':
          description: The snapshot.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Snapshot' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    delete:
      operationId: deleteSnapshot
      tags: [Snapshots]
      summary: Delete a snapshot
      responses:
        '204':
          description: It is deleted, or will be once its store answers.
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/snapshot-classes:
    post:
      operationId: createSnapshotClass
      tags: [Snapshots]
      summary: Create a snapshot class
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/SnapshotClass' }
      responses:
        '201':
          description: The class.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotClass' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    get:
      operationId: listSnapshotClasses
      tags: [Snapshots]
      summary: List snapshot classes
      parameters:
        - $ref: '#/components/parameters/V1Page'
        - $ref: '#/components/parameters/V1PageSize'
      responses:
        '200':
          description: A page of them.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotClassList' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/snapshot-classes/{name}:
    parameters:
      - { name: name, in: path, required: true, schema: { type: string } }
    get:
      operationId: getSnapshotClass
      tags: [Snapshots]
      summary: Get a snapshot class
      responses:
        '200':
          description: The class.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotClass' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    delete:
      operationId: deleteSnapshotClass
      tags: [Snapshots]
      summary: Delete a snapshot class
      responses:
        '204':
          description: It is deleted. Snapshots that used it stay.
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/snapshot-claims:
    post:
      operationId: createSnapshotClaim
      tags: [Snapshots]
      summary: Create a snapshot claim
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/SnapshotClaim' }
      responses:
        '201':
          description: The claim.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotClaim' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    get:
      operationId: listSnapshotClaims
      tags: [Snapshots]
      summary: List snapshot claims
      parameters:
        - $ref: '#/components/parameters/V1Page'
        - $ref: '#/components/parameters/V1PageSize'
      responses:
        '200':
          description: A page of them.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotClaimList' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/snapshot-claims/{name}:
    parameters:
      - { name: name, in: path, required: true, schema: { type: string } }
    get:
      operationId: getSnapshotClaim
      tags: [Snapshots]
      summary: Get a snapshot claim
      responses:
        '200':
          description: The claim.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotClaim' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    delete:
      operationId: deleteSnapshotClaim
      tags: [Snapshots]
      summary: Delete a snapshot claim
      responses:
        '204':
          description: It is deleted. Snapshots that used it stay.
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/snapshot-claim-templates:
    post:
      operationId: createSnapshotClaimTemplate
      tags: [Snapshots]
      summary: Create a snapshot claim template
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/SnapshotClaim' }
      responses:
        '201':
          description: The claim template.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotClaim' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    get:
      operationId: listSnapshotClaimTemplates
      tags: [Snapshots]
      summary: List snapshot claim templates
      parameters:
        - $ref: '#/components/parameters/V1Page'
        - $ref: '#/components/parameters/V1PageSize'
      responses:
        '200':
          description: A page of them.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotClaimList' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/snapshot-claim-templates/{name}:
    parameters:
      - { name: name, in: path, required: true, schema: { type: string } }
    get:
      operationId: getSnapshotClaimTemplate
      tags: [Snapshots]
      summary: Get a snapshot claim template
      responses:
        '200':
          description: The claim template.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SnapshotClaim' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    delete:
      operationId: deleteSnapshotClaimTemplate
      tags: [Snapshots]
      summary: Delete a snapshot claim template
      responses:
        '204':
          description: It is deleted. Snapshots that used it stay.
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/pools:
    post:
      operationId: createPool
      tags: [Pools]
      summary: Create a pool
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/CreatePool' }
      responses:
        '201':
          description: The pool.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Pool' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '409': { $ref: '#/components/responses/V1Conflict' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    get:
      operationId: listPools
      tags: [Pools]
      summary: List pools
      responses:
        '200':
          description: All of them.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/PoolList' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

  /v1/pools/{name}:
    parameters:
      - { name: name, in: path, required: true, schema: { type: string } }
    get:
      operationId: getPool
      tags: [Pools]
      summary: Get a pool
      responses:
        '200':
          description: The pool.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Pool' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    put:
      operationId: resizePool
      tags: [Pools]
      summary: Change its capacity
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/ResizePool' }
      responses:
        '200':
          description: The pool.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Pool' }
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '413': { $ref: '#/components/responses/V1TooLarge' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }
    delete:
      operationId: deletePool
      tags: [Pools]
      summary: Delete a pool, and keep its sandboxes
      responses:
        '204':
          description: It is gone.
        '400': { $ref: '#/components/responses/V1Invalid' }
        '401': { $ref: '#/components/responses/V1Unauthorized' }
        '404': { $ref: '#/components/responses/V1NotFound' }
        '500': { $ref: '#/components/responses/V1Failure' }
        '503': { $ref: '#/components/responses/V1Failure' }

components:
  parameters:
    V1Page: { name: page, in: query, schema: { type: integer, minimum: 1, maximum: 1000000, default: 1 } }
    V1PageSize:
      { name: pageSize, in: query, schema: { type: integer, minimum: 1, maximum: 200, default: 20 } }
    SandboxId: { name: sandbox_id, in: path, required: true, schema: { type: string } }

  responses:
    V1Invalid:
      description: The request is wrong, or asks for what cannot be had.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/V1Error' }
    V1Unauthorized:
      description: The API key is missing or wrong.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/V1Error' }
    V1NotFound:
      description: There is no such thing, or it has expired.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/V1Error' }
    V1Conflict:
      description: The present state does not allow it.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/V1Error' }
    V1TooLarge:
      description: The body is above 2 MiB.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/V1Error' }
    V1Failure:
      description: A fault of ours. A 503 is worth trying again.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/V1Error' }

  schemas:
    V1Error:
      type: object
      additionalProperties: false
      required: [code, message]
      properties:
        code: { type: string }
        message: { type: string }
    Texts:
      type: object
      additionalProperties: { type: string }
    Platform:
      type: object
      required: [os, arch]
      properties:
        os: { type: string, enum: [linux, windows] }
        arch: { type: string, enum: [amd64, arm64] }
    Volume:
      description: It has exactly one of `host`, `pvc` and `ossfs`.
      type: object
      required: [name, mountPath]
      properties:
        name: { $ref: '#/components/schemas/DnsLabel' }
        mountPath: { type: string, pattern: '^/' }
        readOnly: { type: boolean, default: false }
        subPath: { type: string }
        host:
          type: object
          required: [path]
          properties:
            path: { type: string, pattern: '^/' }
        pvc:
          type: object
          required: [claimName]
          properties:
            claimName: { $ref: '#/components/schemas/DnsLabel' }
            createIfNotExists: { type: boolean, default: true }
            deleteOnSandboxTermination: { type: boolean, default: false }
            storage: { type: string, description: On Kubernetes the size of a new claim. }
            storageClass: { type: string }
            accessModes:
              type: array
              items: { enum: [ReadWriteOnce, ReadOnlyMany, ReadWriteMany, ReadWriteOncePod] }
        ossfs:
          type: object
          required: [bucket, endpoint, accessKeyId, accessKeySecret]
          properties:
            bucket: { type: string, minLength: 3, maxLength: 63 }
            endpoint: { type: string, minLength: 1 }
            version: { type: string, enum: ['1.0', '2.0'], default: '2.0' }
            options: { type: array, maxItems: 32, items: { type: string } }
            accessKeyId: { type: string, minLength: 1 }
            accessKeySecret: { type: string, minLength: 1 }
    DnsLabel: { type: string, pattern: '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$', maxLength: 253 }
    CreateSandbox:
      description: '`image`, `entrypoint` and `resourceLimits` are required, unless there is a `snapshotId` or an `extensions.poolRef`.'
      type: object
      properties:
        image:
          type: object
          required: [uri]
          properties:
            uri: { type: string, minLength: 1, maxLength: 512 }
            auth:
              type: object
              required: [username, password]
              properties:
                username: { type: string }
                password: { type: string }
        entrypoint: { type: array, minItems: 1, items: { type: string } }
        resourceLimits:
          type: object
          additionalProperties: { type: string }
          description: '`cpu` (default 1), `memory` (2Gi), `disk` (10Gi) and `pids` (1024).'
        timeout:
          description: Seconds to live. Left out or null, it never expires.
          type: [integer, 'null']
          minimum: 60
        env: { type: object, maxProperties: 256, additionalProperties: { type: [string, 'null'] } }
        metadata: { $ref: '#/components/schemas/Texts' }
        extensions: { $ref: '#/components/schemas/Texts' }
        platform: { $ref: '#/components/schemas/Platform' }
        snapshotId: { type: string }
        networkPolicy:
          type: object
          properties:
            defaultAction: { enum: [allow, deny] }
            egress:
              description: The first rule that matches decides.
              type: array
              maxItems: 4096
              items:
                type: object
                properties:
                  action: { enum: [allow, deny] }
                  target: { type: string, description: 'A name, `*.name`, an address or a range.' }
                  ports: { type: array, maxItems: 64, items: { type: integer, minimum: 1, maximum: 65535 } }
        credentialProxy:
          description: Whether the sandbox can have a credential vault. It needs a `networkPolicy`.
          type: object
          properties: { enabled: { type: boolean } }
        secureAccess: { type: boolean, description: Whether every port asks for the endpoint's headers. }
        volumes: { type: array, maxItems: 32, items: { $ref: '#/components/schemas/Volume' } }
      examples:
        - image: { uri: paddock/python-basic }
          entrypoint: [tail, -f, /dev/null]
          resourceLimits: { cpu: 500m, memory: 512Mi }
          timeout: 600
    Sandbox:
      type: object
      additionalProperties: false
      required: [id, status, entrypoint, createdAt]
      properties:
        id: { $ref: '#/components/schemas/SessionId' }
        image:
          type: object
          additionalProperties: false
          required: [uri]
          properties:
            uri: { type: string }
        platform: { $ref: '#/components/schemas/Platform' }
        status:
          type: object
          additionalProperties: false
          required: [state, reason, lastTransitionAt]
          properties:
            state: { type: string, enum: [Pending, Running, Pausing, Paused, Resuming, Terminated, Failed] }
            reason: { type: string }
            message:
              { type: string, description: 'Why it is in this state, and what its node cannot give it.' }
            lastTransitionAt: { $ref: '#/components/schemas/Time' }
        metadata: { $ref: '#/components/schemas/Texts' }
        extensions: { $ref: '#/components/schemas/Texts' }
        snapshotId: { type: string, description: 'In place of `image`, if it was created from a snapshot.' }
        operatingMode: { $ref: '#/components/schemas/PauseMode' }
        snapshot:
          description: That of its pause, or of its last pause if that failed.
          type: object
          required: [id, phase, snapshotClaimName]
          properties:
            id: { type: string }
            phase: { enum: [Pending, Committing, Ready, Failed, Deleting] }
            snapshotClaimName: { type: string }
            sizeBytes: { type: integer }
        entrypoint: { type: array, items: { type: string } }
        expiresAt: { $ref: '#/components/schemas/Time', description: Left out if it never expires. }
        createdAt: { $ref: '#/components/schemas/Time' }
    SandboxList:
      type: object
      additionalProperties: false
      required: [items, pagination]
      properties:
        items: { type: array, items: { $ref: '#/components/schemas/Sandbox' } }
        pagination:
          type: object
          additionalProperties: false
          required: [page, pageSize, totalItems, totalPages, hasNextPage]
          properties:
            page: { type: integer }
            pageSize: { type: integer }
            totalItems: { type: integer }
            totalPages: { type: integer }
            hasNextPage: { type: boolean }
    PauseMode: { enum: [Stop, Freeze, Rootfs, Hibernate] }
    Pause:
      type: object
      additionalProperties: false
      properties:
        operatingMode: { $ref: '#/components/schemas/PauseMode' }
        snapshotStrategy: { $ref: '#/components/schemas/SnapshotStrategy' }
    SnapshotStrategy:
      description: Where the snapshot goes. With none of these, to the default class.
      type: object
      additionalProperties: false
      maxProperties: 1
      properties:
        snapshotClaimName: { type: string }
        snapshotClaimTemplateName: { type: string }
        claim:
          type: object
          additionalProperties: false
          properties:
            snapshotClassName: { type: string }
            bucket: { type: string }
            prefix: { type: string, description: The default is `snapshots`. }
            compression: { enum: [gzip, none] }
    SnapshotClaim:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        name: { type: string }
        snapshotClassName: { type: string }
        bucket: { type: string }
        prefix: { type: string, description: The default is `snapshots`. }
        compression: { enum: [gzip, none] }
    SnapshotClass:
      type: object
      additionalProperties: false
      required: [name, type]
      properties:
        name: { type: string }
        type: { enum: [Local, S3, BlobStore] }
        bucket: { type: string, description: For claims that name none. }
    Fork:
      type: object
      additionalProperties: false
      properties:
        count: { type: integer, minimum: 1, maximum: 32, default: 1 }
        operatingMode: { enum: [Rootfs, Hibernate], default: Rootfs }
        timeout:
          { type: [integer, 'null'], minimum: 60, description: 'Left out, they expire with their source.' }
        metadata: { $ref: '#/components/schemas/Texts' }
        snapshotStrategy: { $ref: '#/components/schemas/SnapshotStrategy' }
    Copies:
      type: object
      required: [items]
      properties:
        items: { type: array, items: { $ref: '#/components/schemas/Sandbox' } }
    CreateSnapshot:
      type: object
      additionalProperties: false
      properties:
        name: { type: string, minLength: 1, maxLength: 255 }
        snapshotStrategy: { $ref: '#/components/schemas/SnapshotStrategy' }
    Snapshot:
      type: object
      additionalProperties: false
      required: [id, sandboxId, status, createdAt]
      properties:
        id: { type: string }
        sandboxId: { $ref: '#/components/schemas/SessionId' }
        name: { type: string }
        sizeBytes: { type: integer }
        status:
          type: object
          required: [state, reason, lastTransitionAt]
          properties:
            state: { enum: [Creating, Ready, Failed, Deleting] }
            reason: { type: string }
            message: { type: string }
            lastTransitionAt: { $ref: '#/components/schemas/Time' }
        createdAt: { $ref: '#/components/schemas/Time' }
    SnapshotList:
      type: object
      required: [items, pagination]
      properties:
        items: { type: array, items: { $ref: '#/components/schemas/Snapshot' } }
        pagination: { $ref: '#/components/schemas/SandboxList/properties/pagination' }
    SnapshotClassList:
      type: object
      required: [items, pagination]
      properties:
        items: { type: array, items: { $ref: '#/components/schemas/SnapshotClass' } }
        pagination: { $ref: '#/components/schemas/SandboxList/properties/pagination' }
    SnapshotClaimList:
      type: object
      required: [items, pagination]
      properties:
        items: { type: array, items: { $ref: '#/components/schemas/SnapshotClaim' } }
        pagination: { $ref: '#/components/schemas/SandboxList/properties/pagination' }
    MetadataPatch:
      description: A text sets its key, and null removes it.
      type: object
      additionalProperties: { type: [string, 'null'] }
    Expiry:
      type: object
      required: [expiresAt]
      properties:
        expiresAt: { type: string, format: date-time }
    Endpoint:
      type: object
      additionalProperties: false
      required: [endpoint, headers]
      properties:
        endpoint: { type: string, description: A host and a path with no scheme. }
        headers: { $ref: '#/components/schemas/Texts' }
    Diagnostic:
      type: object
      additionalProperties: false
      required: [sandboxId, kind, scope, delivery, contentType, content, contentLength, truncated]
      properties:
        sandboxId: { type: string }
        kind: { type: string, enum: [logs, events] }
        scope: { type: string }
        delivery: { const: inline }
        contentType: { type: string }
        content: { type: string }
        contentLength: { type: integer }
        truncated: { type: boolean }
    DiagnosticContext:
      type: object
      additionalProperties: false
      required: [sandboxId, backendType, backendIdentifiers, state]
      properties:
        sandboxId: { type: string }
        backendType: { type: string }
        backendIdentifiers: { $ref: '#/components/schemas/Texts' }
        state: { type: string }
    ClientMetric:
      type: object
      required: [eventType, createDurationMs, success]
      properties:
        eventType: { const: sandbox.create }
        createDurationMs: { type: number, minimum: 0, maximum: 86400000 }
        success: { type: boolean }
    PoolCapacity:
      type: object
      required: [bufferMin, bufferMax, poolMin, poolMax]
      properties:
        bufferMin: { type: integer, minimum: 0, maximum: 100000 }
        bufferMax: { type: integer, minimum: 0, maximum: 100000 }
        poolMin: { type: integer, minimum: 0, maximum: 100000 }
        poolMax: { type: integer, minimum: 0, maximum: 100000 }
    ResizePool:
      type: object
      required: [capacitySpec]
      properties:
        capacitySpec: { $ref: '#/components/schemas/PoolCapacity' }
    CreatePool:
      type: object
      required: [name, template, capacitySpec]
      properties:
        name: { $ref: '#/components/schemas/DnsLabel' }
        template:
          description: |
            A pod template with one container, which may have `name`, `image`, `command`, `args`, `env`, `ports` and
            `resources`. On Kubernetes the pod may have `nodeSelector`, `tolerations` and `imagePullSecrets`. Anything else
            is refused.
          type: object
        capacitySpec: { $ref: '#/components/schemas/PoolCapacity' }
      examples:
        - name: interpreters
          template: { spec: { containers: [{ image: paddock/code-interpreter }] } }
          capacitySpec: { bufferMin: 1, bufferMax: 3, poolMin: 0, poolMax: 20 }
    Pool:
      type: object
      additionalProperties: false
      required: [name, capacitySpec, status, createdAt]
      properties:
        name: { type: string }
        capacitySpec: { $ref: '#/components/schemas/PoolCapacity' }
        status:
          type: object
          additionalProperties: false
          required: [total, allocated, available, revision]
          properties:
            total: { type: integer }
            allocated: { type: integer }
            available: { type: integer }
            revision: { type: string }
        createdAt: { $ref: '#/components/schemas/Time' }
    PoolList:
      type: object
      additionalProperties: false
      required: [items]
      properties:
        items: { type: array, items: { $ref: '#/components/schemas/Pool' } }
