openapi: 3.1.0
info:
  title: Paddock
  version: 0.1.0
  summary: Run untrusted code in isolated sessions.
  description: |
    Create a session from a template, put files in its workspace, run Python, JavaScript or shell code on
    them, and download what the code wrote.

    - **Authentication.** A server started with `PADDOCK_API_KEY` wants that key as a bearer token or in
      `OPEN-SANDBOX-API-KEY`. A server with no key answers only requests whose `Host` and `Origin` are its own.
    - **Bodies** are JSON of at most 2 MiB, whatever `Content-Type` says. A byte order mark selects UTF-8 or
      UTF-16. An unknown field or query parameter is refused, so that a misspelt limit never passes unnoticed.
    - **Errors** all have one shape, `Error`. An unknown route is 404 `Sandbox.InvalidParameter`. When
      submitted code fails, the request still succeeds, and the result's `error_code` says what happened.
    - **Request ids.** Send `X-Request-ID`, or the server makes one. It comes back on the reply, and marks the
      log lines and events that the request causes.
servers:
  - url: /
security:
  - bearerKey: []
  - headerKey: []
  - {}
tags:
  - name: Sessions
    description: A container and its workspace.
  - name: Executions
    description: Code run in a session, one piece at a time, in the order submitted.
  - name: Files
    description: The contents of a session's `/workspace`.
  - name: Templates
    description: The image and default limits that a session starts from.
  - name: Containers
    description: What runs on the nodes, and the nodes themselves.
  - name: Events
    description: What happens to sessions, executions and templates.
  - name: Server
    description: Health, metrics and this description.
  - name: Callbacks
    description: What executors report. Applications have no need of these.

paths:
  /api/v1/sessions:
    post:
      operationId: createSession
      tags: [Sessions]
      summary: Create a session
      description: |
        The session takes code and files at once, without waiting for `running`. If its container cannot
        start, it becomes `failed` and `status_reason` says why.
      parameters:
        - $ref: '#/components/parameters/IdempotencyKey'
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/CreateSession' }
      responses:
        '201':
          description: The new session.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Session' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/TemplateNotFound' }
        '409':
          description: The template is deprecated, or the `Idempotency-Key` was used with another body.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '413': { $ref: '#/components/responses/TooLarge' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }
    get:
      operationId: listSessions
      tags: [Sessions]
      summary: List sessions, newest first
      parameters:
        - name: status
          in: query
          schema: { $ref: '#/components/schemas/SessionStatus' }
        - name: template_id
          in: query
          schema: { type: string, minLength: 1, maxLength: 64 }
        - $ref: '#/components/parameters/Limit'
        - $ref: '#/components/parameters/Offset'
      responses:
        '200':
          description: One page of sessions.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/SessionList' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/sessions/{session_id}:
    parameters:
      - $ref: '#/components/parameters/SessionId'
    get:
      operationId: getSession
      tags: [Sessions]
      summary: Get a session
      responses:
        '200':
          description: The session.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Session' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/SessionNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }
    delete:
      operationId: deleteSession
      tags: [Sessions]
      summary: End a session
      description: |
        Destroys the container and fails any unfinished executions. The record remains, and the files can
        be downloaded for another 24 hours. Safe to repeat.
      responses:
        '200':
          description: The session has ended.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Message' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/SessionNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/sessions/{session_id}/pause:
    parameters:
      - $ref: '#/components/parameters/SessionId'
    post:
      operationId: pauseSession
      tags: [Sessions]
      summary: Freeze a session where it is
      responses:
        '200':
          description: The session.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Session' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/SessionNotFound' }
        '409':
          description: It is not running, or has an execution that has not ended.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/sessions/{session_id}/resume:
    parameters:
      - $ref: '#/components/parameters/SessionId'
    post:
      operationId: resumeSession
      tags: [Sessions]
      summary: Resume a paused session
      responses:
        '200':
          description: The session.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Session' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/SessionNotFound' }
        '409':
          description: It is not paused.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/sessions/{session_id}/execute:
    parameters:
      - $ref: '#/components/parameters/SessionId'
    post:
      operationId: execute
      tags: [Executions]
      summary: Run code
      description: |
        Each execution is a new process in `/workspace`, with empty stdin. Its children end with it. Up to 100
        executions may wait behind the running one; one more gets 503.
      parameters:
        - $ref: '#/components/parameters/Wait'
        - $ref: '#/components/parameters/IdempotencyKey'
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/Execute' }
      responses:
        '200':
          description: A receipt, or with `wait=true` the final result.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: '#/components/schemas/Submission'
                  - $ref: '#/components/schemas/Result'
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/SessionNotFound' }
        '409':
          description: The session has ended, or the `Idempotency-Key` was used with another body.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '413': { $ref: '#/components/responses/TooLarge' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/sessions/{session_id}/executions:
    parameters:
      - $ref: '#/components/parameters/SessionId'
    get:
      operationId: listExecutions
      tags: [Executions]
      summary: List a session's executions, newest first
      parameters:
        - name: status
          in: query
          schema: { $ref: '#/components/schemas/ExecutionStatus' }
        - $ref: '#/components/parameters/Limit'
        - $ref: '#/components/parameters/Offset'
      responses:
        '200':
          description: One page of executions.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/ExecutionList' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/SessionNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/executions/{execution_id}:
    parameters:
      - $ref: '#/components/parameters/ExecutionId'
    get:
      operationId: getExecution
      tags: [Executions]
      summary: Get an execution with its code and result
      responses:
        '200':
          description: The execution.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Execution' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/ExecutionNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/executions/{execution_id}/status:
    parameters:
      - $ref: '#/components/parameters/ExecutionId'
    get:
      operationId: getExecutionStatus
      tags: [Executions]
      summary: Get an execution's status, without its output
      responses:
        '200':
          description: The status and times.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/ExecutionProgress' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/ExecutionNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/executions/{execution_id}/result:
    parameters:
      - $ref: '#/components/parameters/ExecutionId'
    get:
      operationId: getExecutionResult
      tags: [Executions]
      summary: Get an execution's result
      parameters:
        - $ref: '#/components/parameters/Wait'
      responses:
        '200':
          description: The result. Its outcome fields are null while the execution is `pending` or `running`.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Result' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/ExecutionNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/sessions/{session_id}/files/upload:
    parameters:
      - $ref: '#/components/parameters/SessionId'
    post:
      operationId: uploadFile
      tags: [Files]
      summary: Upload a file
      description: |
        Replaces any file at the path, and makes missing folders. By the time of the reply, code can read the
        file. An upload that is refused or cut off changes nothing.
      parameters:
        - name: path
          in: query
          description: The same as the form's `path` field.
          schema: { $ref: '#/components/schemas/WorkspacePath' }
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              required: [file]
              properties:
                file:
                  description: At most 100 MiB.
                  type: string
                  format: binary
                path:
                  $ref: '#/components/schemas/WorkspacePath'
                  description: May come before or after `file`. Left out, the file's own name is used.
      responses:
        '200':
          description: The file is stored.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/UploadedFile' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/SessionNotFound' }
        '409':
          description: The session has ended, or a file and a folder would have the same path.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '413':
          description: The file is over 100 MiB, or does not fit in the session's `disk`.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/sessions/{session_id}/files:
    parameters:
      - $ref: '#/components/parameters/SessionId'
    get:
      operationId: listFiles
      tags: [Files]
      summary: List a workspace's regular files, at any depth
      parameters:
        - name: path
          in: query
          description: Only this file, or the files under this folder.
          schema: { $ref: '#/components/schemas/WorkspacePath' }
        - $ref: '#/components/parameters/Limit'
        - $ref: '#/components/parameters/Offset'
      responses:
        '200':
          description: One page of files.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/FileList' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/FileNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/sessions/{session_id}/files/{path}:
    parameters:
      - $ref: '#/components/parameters/SessionId'
      - name: path
        in: path
        required: true
        description: Its slashes may be sent as they are, or as `%2F`.
        schema: { $ref: '#/components/schemas/WorkspacePath' }
    get:
      operationId: downloadFile
      tags: [Files]
      summary: Download a file, or a folder as `.tar.gz`
      description: Links are never followed. Works until 24 hours after the session's end.
      parameters:
        - $ref: '#/components/parameters/Range'
        - name: direct
          in: query
          description: Send even a large file, and do not redirect.
          schema: { type: boolean, default: false }
      responses:
        '200': { $ref: '#/components/responses/FileContent' }
        '206': { $ref: '#/components/responses/PartialFileContent' }
        '307':
          description: The file is over 10 MiB. Fetch it from `Location`, which needs no key.
          headers:
            Location:
              description: A signed URL, good for 15 minutes by default. It may be relative.
              required: true
              schema: { type: string, format: uri-reference }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/FileNotFound' }
        '416': { $ref: '#/components/responses/RangeNotSatisfiable' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/downloads/{token}:
    get:
      operationId: downloadSignedFile
      tags: [Files]
      summary: Download a file by its signed URL
      description: Where a large download leads when objects are kept in a folder. With S3 it leads to the bucket.
      security: []
      parameters:
        - name: token
          in: path
          required: true
          schema: { type: string }
        - $ref: '#/components/parameters/Range'
      responses:
        '200': { $ref: '#/components/responses/FileContent' }
        '206': { $ref: '#/components/responses/PartialFileContent' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401':
          description: The token is not valid, or has expired.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '404': { $ref: '#/components/responses/FileNotFound' }
        '416': { $ref: '#/components/responses/RangeNotSatisfiable' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/templates:
    post:
      operationId: createTemplate
      tags: [Templates]
      summary: Create a template
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/CreateTemplate' }
      responses:
        '201':
          description: The new template.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Template' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '409':
          description: Another template has this id.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '413': { $ref: '#/components/responses/TooLarge' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }
    get:
      operationId: listTemplates
      tags: [Templates]
      summary: List templates, newest first
      parameters:
        - $ref: '#/components/parameters/Limit'
        - $ref: '#/components/parameters/Offset'
      responses:
        '200':
          description: One page of templates.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/TemplateList' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/templates/{template_id}:
    parameters:
      - name: template_id
        in: path
        required: true
        schema: { $ref: '#/components/schemas/TemplateId' }
    get:
      operationId: getTemplate
      tags: [Templates]
      summary: Get a template
      responses:
        '200':
          description: The template.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Template' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/TemplateNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }
    put:
      operationId: updateTemplate
      tags: [Templates]
      summary: Change a template
      description: |
        Only the fields sent are changed, and the body of a GET may be sent back whole. Sessions that already
        exist keep what they started with.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/TemplateFields' }
      responses:
        '200':
          description: The template as it now is.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Template' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/TemplateNotFound' }
        '409':
          description: The template changed during this request. Send it again.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '413': { $ref: '#/components/responses/TooLarge' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }
    delete:
      operationId: deleteTemplate
      tags: [Templates]
      summary: Delete a template
      responses:
        '204':
          description: The template is gone.
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/TemplateNotFound' }
        '409':
          description: A live session uses the template. Set `deprecated` to stop new ones.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Error' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/containers:
    get:
      operationId: listContainers
      tags: [Containers]
      summary: List containers, newest first
      parameters:
        - name: status
          in: query
          schema: { $ref: '#/components/schemas/ContainerStatus' }
        - name: runtime_type
          in: query
          schema: { type: string, enum: [oci, docker, kubernetes] }
        - $ref: '#/components/parameters/Limit'
        - $ref: '#/components/parameters/Offset'
      responses:
        '200':
          description: One page of containers, with the usage of their last health check.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/ContainerList' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/containers/{container_id}:
    parameters:
      - name: container_id
        in: path
        required: true
        schema: { type: string }
    get:
      operationId: getContainer
      tags: [Containers]
      summary: Get a container
      responses:
        '200':
          description: The container, with its usage at this moment.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Container' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/ContainerNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/containers/{container_id}/logs:
    parameters:
      - name: container_id
        in: path
        required: true
        schema: { type: string }
    get:
      operationId: getContainerLogs
      tags: [Containers]
      summary: Read a container's log
      parameters:
        - name: tail
          in: query
          schema: { type: integer, minimum: 1, maximum: 10000, default: 100 }
        - name: since
          in: query
          schema: { type: string, format: date-time }
      responses:
        '200':
          description: The last lines, from at most the last mebibyte.
          content:
            text/plain:
              schema: { type: string }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/ContainerNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/nodes:
    get:
      operationId: listNodes
      tags: [Containers]
      summary: List nodes, newest first
      parameters:
        - $ref: '#/components/parameters/Limit'
        - $ref: '#/components/parameters/Offset'
      responses:
        '200':
          description: One page of nodes.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/NodeList' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/nodes/{node_name}/drain:
    parameters:
      - name: node_name
        in: path
        required: true
        schema: { type: string }
    post:
      operationId: drainNode
      tags: [Containers]
      summary: Drain a node
      description: It takes no new session and drops its warm pools. Its sessions run on until they end.
      responses:
        '200':
          description: The node.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Node' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/NodeNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }
    delete:
      operationId: endNodeDrain
      tags: [Containers]
      summary: Let a node take sessions again
      responses:
        '200':
          description: The node.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Node' }
        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/NodeNotFound' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /api/v1/events:
    get:
      operationId: streamEvents
      tags: [Events]
      summary: Follow events
      description: |
        Server-sent events, the same ones that NATS carries on `paddock.events.>`. In each, `id` is the position
        in the stream, `event` is the type, and `data` is an `Event`.
      parameters:
        - name: session_id
          in: query
          description: Only the events of this session and its executions.
          schema: { $ref: '#/components/schemas/SessionId' }
        - name: tail
          in: query
          description: Start this many events before the end, counted before `session_id` is applied.
          schema: { type: integer, minimum: 0, maximum: 100000, default: 0 }
        - name: follow
          in: query
          description: If false, the stream ends after the events that there are now.
          schema: { type: boolean, default: true }
        - name: Last-Event-ID
          in: header
          description: Start after this position, whatever `tail` says.
          schema: { type: string, pattern: '^[0-9]+$' }
      responses:
        '200':
          description: A stream that stays open.
          headers:
            Last-Event-ID:
              description: The position that it starts after.
              schema: { type: string }
          content:
            text/event-stream:
              schema:
                type: string
              example: |+
                id: 42
                event: template.created
                data: {"id":"5b1e0c1a","version":1,"type":"template.created","occurred_at":"2026-03-02T09:30:00.000Z","request_id":"setup-1","data":{"template_id":"reports"}}

        '400': { $ref: '#/components/responses/Invalid' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /health:
    get:
      operationId: getHealth
      tags: [Server]
      summary: Say whether the server can take work
      security: []
      responses:
        '200':
          description: It can.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Health' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '503':
          description: It cannot, and `dependencies` says what is down.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Health' }

  /metrics:
    get:
      operationId: getMetrics
      tags: [Server]
      summary: Get Prometheus metrics
      responses:
        '200':
          description: The text exposition format. Latencies are histograms.
          content:
            text/plain:
              schema: { type: string }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /docs:
    get:
      operationId: getDocs
      tags: [Server]
      summary: Browse this description
      security: []
      responses:
        '200':
          description: Swagger UI, which loads nothing from other hosts.
          content:
            text/html:
              schema: { type: string }
        '401': { $ref: '#/components/responses/Unauthorized' }

  /openapi.json:
    get:
      operationId: getOpenApi
      tags: [Server]
      summary: Get this description as JSON
      security: []
      responses:
        '200':
          description: An OpenAPI 3.1 document.
          content:
            application/json:
              schema:
                type: object
                required: [openapi, info, paths]
        '401': { $ref: '#/components/responses/Unauthorized' }

  /internal/executions/{execution_id}/result:
    parameters:
      - $ref: '#/components/parameters/ExecutionId'
    post:
      operationId: reportResult
      tags: [Callbacks]
      security:
        - callbackToken: []
      summary: Report how an attempt ended
      description: |
        `crashed` replaces the container and runs the code again, until `max_retries` is used up. Any other
        status is final.
      parameters:
        - $ref: '#/components/parameters/IdempotencyKey'
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/ResultReport' }
      responses:
        '200':
          description: A repeat of the report with this `Idempotency-Key`. Nothing changed.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Message' }
        '201':
          description: The result is recorded.
          content:
            application/json:
              schema: { $ref: '#/components/schemas/Message' }
        '400': { $ref: '#/components/responses/CallbackInvalid' }
        '401': { $ref: '#/components/responses/CallbackUnauthorized' }
        '404': { $ref: '#/components/responses/CallbackNotFound' }
        '409': { $ref: '#/components/responses/CallbackConflict' }
        '413': { $ref: '#/components/responses/CallbackInvalid' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /internal/executions/{execution_id}/status:
    parameters:
      - $ref: '#/components/parameters/ExecutionId'
    post:
      operationId: reportStatus
      tags: [Callbacks]
      security:
        - callbackToken: []
      summary: Report that an attempt started, timed out or crashed
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/StatusReport' }
      responses:
        '200': { $ref: '#/components/responses/Acknowledged' }
        '400': { $ref: '#/components/responses/CallbackInvalid' }
        '401': { $ref: '#/components/responses/CallbackUnauthorized' }
        '404': { $ref: '#/components/responses/CallbackNotFound' }
        '409': { $ref: '#/components/responses/CallbackConflict' }
        '413': { $ref: '#/components/responses/CallbackInvalid' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /internal/executions/{execution_id}/heartbeat:
    parameters:
      - $ref: '#/components/parameters/ExecutionId'
    post:
      operationId: reportHeartbeat
      tags: [Callbacks]
      security:
        - callbackToken: []
      summary: Report that an attempt is still running
      description: Due every 5 seconds. After 15 seconds without one, the attempt counts as crashed.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/HeartbeatReport' }
      responses:
        '200': { $ref: '#/components/responses/Acknowledged' }
        '400': { $ref: '#/components/responses/CallbackInvalid' }
        '401': { $ref: '#/components/responses/CallbackUnauthorized' }
        '404': { $ref: '#/components/responses/CallbackNotFound' }
        '409': { $ref: '#/components/responses/CallbackConflict' }
        '413': { $ref: '#/components/responses/CallbackInvalid' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /internal/executions/{execution_id}/artifacts:
    parameters:
      - $ref: '#/components/parameters/ExecutionId'
    post:
      operationId: reportArtifacts
      tags: [Callbacks]
      security:
        - callbackToken: []
      summary: Add files to an execution's artifacts
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/ArtifactsReport' }
      responses:
        '200': { $ref: '#/components/responses/Acknowledged' }
        '400': { $ref: '#/components/responses/CallbackInvalid' }
        '401': { $ref: '#/components/responses/CallbackUnauthorized' }
        '404': { $ref: '#/components/responses/CallbackNotFound' }
        '409': { $ref: '#/components/responses/CallbackConflict' }
        '413': { $ref: '#/components/responses/CallbackInvalid' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /internal/sessions/{session_id}/container_ready:
    parameters:
      - $ref: '#/components/parameters/SessionId'
    post:
      operationId: reportContainerReady
      tags: [Callbacks]
      security:
        - callbackToken: []
      summary: Report that a session's container can take work
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/ContainerReadyReport' }
      responses:
        '200': { $ref: '#/components/responses/Acknowledged' }
        '400': { $ref: '#/components/responses/CallbackInvalid' }
        '401': { $ref: '#/components/responses/CallbackUnauthorized' }
        '404': { $ref: '#/components/responses/CallbackNotFound' }
        '409': { $ref: '#/components/responses/CallbackConflict' }
        '413': { $ref: '#/components/responses/CallbackInvalid' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

  /internal/sessions/{session_id}/container_exited:
    parameters:
      - $ref: '#/components/parameters/SessionId'
    post:
      operationId: reportContainerExited
      tags: [Callbacks]
      security:
        - callbackToken: []
      summary: Report that a session's container has stopped
      description: |
        A session with unfinished executions gets a new container. An idle one ends: `completed` if the exit
        code is 0, otherwise `failed`.
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: '#/components/schemas/ContainerExitedReport' }
      responses:
        '200': { $ref: '#/components/responses/Acknowledged' }
        '400': { $ref: '#/components/responses/CallbackInvalid' }
        '401': { $ref: '#/components/responses/CallbackUnauthorized' }
        '404': { $ref: '#/components/responses/CallbackNotFound' }
        '409': { $ref: '#/components/responses/CallbackConflict' }
        '413': { $ref: '#/components/responses/CallbackInvalid' }
        '500': { $ref: '#/components/responses/InternalError' }
        '503': { $ref: '#/components/responses/Unavailable' }

components:
  securitySchemes:
    bearerKey:
      type: http
      scheme: bearer
      description: The value of `PADDOCK_API_KEY`.
    headerKey:
      type: apiKey
      in: header
      name: OPEN-SANDBOX-API-KEY
      description: The value of `PADDOCK_API_KEY`.
    callbackToken:
      type: http
      scheme: bearer
      description: |
        `INTERNAL_API_TOKEN`, or the token of the one session concerned: its id, a dot, and the hex HMAC-SHA256
        of `session:<id>` keyed with `INTERNAL_API_TOKEN`.

  parameters:
    SessionId:
      name: session_id
      in: path
      required: true
      schema: { $ref: '#/components/schemas/SessionId' }
    ExecutionId:
      name: execution_id
      in: path
      required: true
      schema: { $ref: '#/components/schemas/ExecutionId' }
    Limit:
      name: limit
      in: query
      description: The most items to return.
      schema: { type: integer, minimum: 1, maximum: 200, default: 50 }
    Offset:
      name: offset
      in: query
      description: How many items to pass over.
      schema: { type: integer, minimum: 0, maximum: 1000000000, default: 0 }
    Wait:
      name: wait
      in: query
      description: Hold the reply until the execution has ended.
      schema: { type: boolean, default: false }
    IdempotencyKey:
      name: Idempotency-Key
      in: header
      description: A request that repeats this key is answered from the first one, and does nothing more.
      schema: { type: string, minLength: 1 }
    Range:
      name: Range
      in: header
      description: One range of a file's bytes, such as `bytes=0-1023`.
      schema: { type: string }

  headers:
    ContentDisposition:
      description: The file's name, with an encoded `filename*` if it needs one.
      required: true
      schema: { type: string }
    ContentRange:
      required: true
      schema: { type: string }
    RetryAfter:
      description: Seconds to wait before trying again.
      required: true
      schema: { type: integer, minimum: 0 }

  responses:
    Acknowledged:
      description: The report is recorded.
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Message' }
    FileContent:
      description: The bytes, with the media type that the name suggests.
      headers:
        Content-Disposition: { $ref: '#/components/headers/ContentDisposition' }
      content:
        '*/*': {}
    PartialFileContent:
      description: The bytes that `Range` asked for.
      headers:
        Content-Range: { $ref: '#/components/headers/ContentRange' }
      content:
        '*/*': {}
    RangeNotSatisfiable:
      description: '`Sandbox.InvalidParameter`: the range starts beyond the end of the file.'
      headers:
        Content-Range: { $ref: '#/components/headers/ContentRange' }
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    Invalid:
      description: '`Sandbox.InvalidParameter`: `error_detail` names what is wrong with the request.'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    TooLarge:
      description: '`Sandbox.InvalidParameter`: the body, or a field in it, is over its size limit.'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    Unauthorized:
      description: '`Sandbox.Unauthorized`: a missing or wrong key, or a foreign `Host` or `Origin` where no key is set.'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    SessionNotFound:
      description: '`Sandbox.SessionNotFound`'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    ExecutionNotFound:
      description: '`Sandbox.ExecutionNotFound`'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    TemplateNotFound:
      description: '`Sandbox.TemplateNotFound`'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    FileNotFound:
      description: '`Sandbox.FileNotFound` or `Sandbox.SessionNotFound`'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    ContainerNotFound:
      description: '`Sandbox.ContainerNotFound`'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    NodeNotFound:
      description: '`Sandbox.NodeNotFound`'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    InternalError:
      description: '`Sandbox.InternalError`: the log has the cause, under `request_id`.'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    Unavailable:
      description: '`Sandbox.TooManyRequestsExection` if there is no room, `Sandbox.InternalError` if a dependency is down.'
      headers:
        Retry-After: { $ref: '#/components/headers/RetryAfter' }
      content:
        application/json:
          schema: { $ref: '#/components/schemas/Error' }
    CallbackInvalid:
      description: '`Internal.InvalidParameter`: the body is malformed or too large.'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/CallbackError' }
    CallbackUnauthorized:
      description: '`Internal.Unauthorized`: the token is missing, wrong, or not for the session in the path.'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/CallbackError' }
    CallbackNotFound:
      description: '`Internal.InvalidExecution`: the id is unknown, or the execution is in another session than the token.'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/CallbackError' }
    CallbackConflict:
      description: '`Internal.StateConflict`: the execution or session has ended, or the attempt or container was replaced.'
      content:
        application/json:
          schema: { $ref: '#/components/schemas/CallbackError' }

  schemas:
    SessionId:
      type: string
      pattern: '^sess_[a-z0-9]{16}$'
      examples: [sess_k3v9x0q2m7c1d8a4]
    ExecutionId:
      type: string
      pattern: '^exec_[0-9]{8}_[a-z0-9]{8}$'
      examples: [exec_20260302_p5n2w8z1]
    TemplateId:
      type: string
      pattern: '^[a-z0-9][a-z0-9._-]{0,63}$'
      examples: [python-basic]
    Time:
      type: string
      format: date-time
      pattern: 'Z$'
      examples: ['2026-03-02T09:30:00.000Z']
    TimeOrNull:
      type: [string, 'null']
      format: date-time
      pattern: 'Z$'
    Size:
      type: string
      pattern: '^[0-9]+(\.[0-9]+)?([KMGT]i|[kMGT])?$'
      examples: [1Gi]
    Total:
      description: How many items match, on all pages.
      type: integer
      minimum: 0
    WorkspacePath:
      description: Relative to the workspace, or starting with `/workspace/`. No `..`; at most 1,024 bytes, 255 in a name.
      type: string
      examples: [data/input.csv]
    Language:
      type: string
      enum: [python, javascript, shell]
    Message:
      type: object
      additionalProperties: false
      required: [message]
      properties:
        message: { type: string, minLength: 1 }

    Error:
      type: object
      additionalProperties: false
      required: [error_code, description, error_detail, solution, request_id]
      properties:
        error_code:
          type: string
          enum:
            - Sandbox.InvalidParameter
            - Sandbox.Unauthorized
            - Sandbox.SessionNotFound
            - Sandbox.ExecutionNotFound
            - Sandbox.TemplateNotFound
            - Sandbox.FileNotFound
            - Sandbox.ContainerNotFound
            - Sandbox.NodeNotFound
            - Sandbox.StateConflict
            - Sandbox.TooManyRequestsExection
            - Sandbox.InternalError
        description: { type: string, minLength: 1, description: The kind of error. }
        error_detail: { type: string, minLength: 1, description: What was wrong in this request. }
        solution: { type: string, minLength: 1, description: How to put it right. }
        request_id: { type: string, minLength: 1 }
      examples:
        - error_code: Sandbox.SessionNotFound
          description: Session not found
          error_detail: There is no session "sess_k3v9x0q2m7c1d8a4".
          solution: List sessions with GET /api/v1/sessions, or create one.
          request_id: setup-1
    CallbackError:
      type: object
      additionalProperties: false
      required: [error_code, description, error_detail, solution, request_id]
      properties:
        error_code:
          type: string
          enum:
            - Internal.InvalidParameter
            - Internal.Unauthorized
            - Internal.InvalidExecution
            - Internal.StateConflict
        description: { type: string, minLength: 1 }
        error_detail: { type: string, minLength: 1 }
        solution: { type: string, minLength: 1 }
        request_id: { type: string, minLength: 1 }

    Resources:
      type: object
      additionalProperties: false
      required: [cpu, memory, disk, max_processes]
      properties:
        cpu: { type: string, pattern: '^[0-9]+(\.[0-9]+)?m?$' }
        memory: { $ref: '#/components/schemas/Size' }
        disk: { $ref: '#/components/schemas/Size' }
        max_processes: { type: integer, minimum: 32, maximum: 1024 }
      examples:
        - { cpu: '1', memory: 512Mi, disk: 1Gi, max_processes: 128 }
    RequestedResources:
      description: Ceilings for one session. A field that is left out comes from the template.
      type: object
      additionalProperties: false
      properties:
        cpu: { type: [string, number], description: From 0.5 to 4 cores., examples: ['0.5'] }
        memory: { $ref: '#/components/schemas/Size', description: From 256Mi to 8Gi. }
        disk: { $ref: '#/components/schemas/Size', description: From 1Gi to 50Gi. }
        max_processes: { type: integer, minimum: 32, maximum: 1024 }
    Environment:
      description: At most 120 KiB in all.
      type: object
      maxProperties: 256
      propertyNames: { pattern: '^[A-Za-z_][A-Za-z0-9_]*$' }
      additionalProperties: { type: string }
    TemplateIdOrNone:
      description: Null for a sandbox, which is made from an image.
      oneOf: [{ $ref: '#/components/schemas/TemplateId' }, { type: 'null' }]
    SessionStatus:
      description: '`creating`, `running` and `paused` are live. The rest are final.'
      type: string
      enum: [creating, running, paused, completed, failed, timeout, terminated]
    CreateSession:
      type: object
      additionalProperties: false
      required: [template_id]
      properties:
        template_id: { $ref: '#/components/schemas/TemplateId' }
        timeout:
          description: |
            Idle seconds after which the session ends as `timeout`. Without it, the session is `terminated` after
            30 idle minutes. No session lives longer than 6 hours.
          type: [integer, 'null']
          minimum: 60
          maximum: 3600
        resources: { $ref: '#/components/schemas/RequestedResources' }
        env_vars: { $ref: '#/components/schemas/Environment' }
      examples:
        - template_id: python-datascience
          timeout: 600
          resources: { cpu: '1', memory: 1Gi }
          env_vars: { REGION: north }
    Session:
      type: object
      additionalProperties: false
      required:
        - session_id
        - template_id
        - status
        - status_reason
        - notices
        - runtime_type
        - runtime_node
        - container_id
        - pod_name
        - workspace_path
        - resources
        - env_vars
        - timeout
        - created_at
        - updated_at
        - last_activity_at
      properties:
        session_id: { $ref: '#/components/schemas/SessionId' }
        template_id: { $ref: '#/components/schemas/TemplateIdOrNone' }
        status: { $ref: '#/components/schemas/SessionStatus' }
        notices:
          type: array
          items: { type: string }
          description: What its node cannot give it or enforce.
        status_reason: { type: [string, 'null'], description: Why the session has this status. }
        runtime_type: { type: string, minLength: 1, examples: [oci] }
        runtime_node: { type: string, minLength: 1, description: The node that runs the container. }
        container_id: { type: string, minLength: 1, description: Changes if the container is replaced. }
        pod_name: { type: [string, 'null'] }
        workspace_path: { type: string, minLength: 1, description: Where the object store keeps the files. }
        resources: { $ref: '#/components/schemas/Resources' }
        env_vars: { type: object, additionalProperties: { type: string } }
        timeout: { type: [integer, 'null'], minimum: 1, description: Null if none was asked for. }
        created_at: { $ref: '#/components/schemas/Time' }
        updated_at: { $ref: '#/components/schemas/Time' }
        last_activity_at: { $ref: '#/components/schemas/Time' }
        expires_at:
          $ref: '#/components/schemas/TimeOrNull'
          description: The earliest that it can expire, if it is not used or renewed.
        image: { type: string, minLength: 1 }
        ended_at: { $ref: '#/components/schemas/TimeOrNull' }
    SessionList:
      type: object
      additionalProperties: false
      required: [sessions, total]
      properties:
        sessions:
          type: array
          maxItems: 200
          items: { $ref: '#/components/schemas/Session' }
        total: { $ref: '#/components/schemas/Total' }

    ExecutionStatus:
      description: '`failed` and `timeout` are about the code. `crashed` means that the executor died on every attempt.'
      type: string
      enum: [pending, running, completed, failed, timeout, crashed]
    Execute:
      type: object
      additionalProperties: false
      required: [code, language]
      properties:
        code:
          description: |
            At most 100 KiB of UTF-8.

            - `python`: defines `handler(event)`, which may be async.
            - `javascript`: `handler(event)` is called if the code defines or exports it.
            - `shell`: run by bash. `$EVENT_FILE` is the path of a file that holds the event.
          type: string
          minLength: 1
        language: { $ref: '#/components/schemas/Language' }
        timeout: { type: integer, minimum: 1, maximum: 3600, default: 30, description: In seconds. }
        event:
          description: Any JSON value of at most 1 MiB.
          default: {}
        mode:
          description: '`script` runs the code from top to bottom and calls no handler.'
          type: string
          enum: [handler, script]
        max_retries:
          description: How often to start again if the executor crashes. Code that fails is not run again.
          type: integer
          minimum: 0
          maximum: 3
          default: 3
      examples:
        - language: python
          code: |
            def handler(event):
                return {"sum": sum(event["numbers"])}
          event: { numbers: [1, 2, 3] }
    Submission:
      type: object
      additionalProperties: false
      required: [execution_id, status, submitted_at]
      properties:
        execution_id: { $ref: '#/components/schemas/ExecutionId' }
        status: { type: string, const: submitted }
        submitted_at: { $ref: '#/components/schemas/Time' }
    ExecutionTime:
      description: In seconds. Null until the end.
      type: [number, 'null']
      minimum: 0
    ExecutionFields:
      type: object
      required: [id, session_id, status, language, retry_count, created_at, completed_at, execution_time]
      properties:
        id: { $ref: '#/components/schemas/ExecutionId' }
        session_id: { $ref: '#/components/schemas/SessionId' }
        status: { $ref: '#/components/schemas/ExecutionStatus' }
        language: { $ref: '#/components/schemas/Language' }
        retry_count: { type: integer, minimum: 0, maximum: 3 }
        created_at: { $ref: '#/components/schemas/Time' }
        completed_at: { $ref: '#/components/schemas/TimeOrNull' }
        execution_time: { $ref: '#/components/schemas/ExecutionTime' }
    ExecutionSummary:
      allOf:
        - $ref: '#/components/schemas/ExecutionFields'
      unevaluatedProperties: false
    ExecutionList:
      type: object
      additionalProperties: false
      required: [executions, total]
      properties:
        executions:
          type: array
          maxItems: 200
          items: { $ref: '#/components/schemas/ExecutionSummary' }
        total: { $ref: '#/components/schemas/Total' }
    Execution:
      allOf:
        - $ref: '#/components/schemas/ExecutionFields'
      required: [code, result]
      properties:
        code: { type: string }
        result:
          description: Null until the end.
          oneOf:
            - $ref: '#/components/schemas/Result'
            - type: 'null'
      unevaluatedProperties: false
    ExecutionProgress:
      type: object
      additionalProperties: false
      required: [execution_id, session_id, status, created_at, completed_at, execution_time]
      properties:
        execution_id: { $ref: '#/components/schemas/ExecutionId' }
        session_id: { $ref: '#/components/schemas/SessionId' }
        status: { $ref: '#/components/schemas/ExecutionStatus' }
        created_at: { $ref: '#/components/schemas/Time' }
        completed_at: { $ref: '#/components/schemas/TimeOrNull' }
        execution_time: { $ref: '#/components/schemas/ExecutionTime' }
    Metrics:
      type: [object, 'null']
      additionalProperties: false
      required: [duration_ms, cpu_time_ms, peak_memory_mb]
      properties:
        duration_ms: { type: number, minimum: 0 }
        cpu_time_ms: { type: number, minimum: 0 }
        peak_memory_mb: { type: number, minimum: 0 }
    ArtifactType:
      description: '`log` for `*.log`, `output` for a file under `output/`, otherwise `artifact`.'
      type: string
      enum: [artifact, log, output]
    Artifact:
      type: object
      additionalProperties: false
      required: [path, size, mime_type, type]
      properties:
        path: { type: string, minLength: 1 }
        size: { type: integer, minimum: 0 }
        mime_type: { type: string, minLength: 1 }
        type: { $ref: '#/components/schemas/ArtifactType' }
        checksum: { type: string }
    Result:
      type: object
      additionalProperties: false
      required:
        - execution_id
        - session_id
        - status
        - stdout
        - stderr
        - stdout_truncated
        - stderr_truncated
        - exit_code
        - execution_time
        - return_value
        - metrics
        - artifacts
        - error_code
      properties:
        execution_id: { $ref: '#/components/schemas/ExecutionId' }
        session_id: { $ref: '#/components/schemas/SessionId' }
        status: { $ref: '#/components/schemas/ExecutionStatus' }
        stdout: { type: [string, 'null'], description: The first 10 MiB. }
        stderr: { type: [string, 'null'], description: The first 10 MiB. }
        stdout_truncated: { type: [boolean, 'null'] }
        stderr_truncated: { type: [boolean, 'null'] }
        exit_code: { type: [integer, 'null'] }
        execution_time: { $ref: '#/components/schemas/ExecutionTime' }
        return_value:
          description: What the handler returned, up to 10 MiB of JSON. Integers keep every digit.
        metrics: { $ref: '#/components/schemas/Metrics' }
        artifacts:
          description: The first 1,000 files that the code made or changed.
          type: [array, 'null']
          maxItems: 1000
          items: { $ref: '#/components/schemas/Artifact' }
        error_code:
          type: [string, 'null']
          enum: [Sandbox.ExecException, Sandbox.ExecTimeout, Sandbox.InternalError, null]
      examples:
        - execution_id: exec_20260302_p5n2w8z1
          session_id: sess_k3v9x0q2m7c1d8a4
          status: completed
          stdout: ''
          stderr: ''
          stdout_truncated: false
          stderr_truncated: false
          exit_code: 0
          execution_time: 0.012
          return_value: { sum: 6 }
          metrics: { duration_ms: 12, cpu_time_ms: 4, peak_memory_mb: 9.5 }
          artifacts:
            - { path: output/chart.png, size: 18204, mime_type: image/png, type: output }
          error_code: null

    UploadedFile:
      type: object
      additionalProperties: false
      required: [path, size]
      properties:
        path: { type: string, minLength: 1 }
        size: { type: integer, minimum: 0 }
      examples:
        - { path: data/input.csv, size: 2048 }
    File:
      type: object
      additionalProperties: false
      required: [path, size, mime_type, modified_at]
      properties:
        path: { type: string, minLength: 1 }
        size: { type: integer, minimum: 0 }
        mime_type: { type: string, minLength: 1 }
        modified_at: { $ref: '#/components/schemas/Time' }
      examples:
        - { path: data/input.csv, size: 2048, mime_type: text/csv, modified_at: '2026-03-02T09:30:00.000Z' }
    FileList:
      type: object
      additionalProperties: false
      required: [files, total]
      properties:
        files:
          type: array
          maxItems: 200
          items: { $ref: '#/components/schemas/File' }
        total: { $ref: '#/components/schemas/Total' }

    SecurityContext:
      type: object
      additionalProperties: false
      properties:
        network_enabled:
          description: No runtime offers a network yet, so a session from a template that sets this is refused.
          type: boolean
        max_processes: { type: integer, minimum: 32, maximum: 1024 }
        run_as_user: { type: integer, const: 1000 }
        run_as_group: { type: integer, const: 1000 }
        privileged: { type: boolean, const: false }
    TemplateFields:
      type: object
      additionalProperties: false
      properties:
        id:
          {
            $ref: '#/components/schemas/TemplateId',
            description: Generated if left out. It cannot be changed.,
          }
        template_id:
          { $ref: '#/components/schemas/TemplateId', readOnly: true, description: The same as `id`. }
        name: { type: string, minLength: 1, maxLength: 200 }
        image:
          description: |
            Sessions start on `paddock/python-basic`, `paddock/python-datascience` and `paddock/nodejs-basic`.
            On any other image they become `failed`.
          type: string
          minLength: 1
          maxLength: 512
        base_image: { type: [string, 'null'] }
        pre_installed_packages:
          description: A record of what the image holds. It installs nothing.
          type: array
          maxItems: 1000
          items: { type: string }
        default_resources: { $ref: '#/components/schemas/RequestedResources' }
        security_context: { $ref: '#/components/schemas/SecurityContext' }
        warm_language:
          $ref: '#/components/schemas/Language'
          description: The interpreter that is started ahead of a session's first execution.
        preload_modules:
          description: Python modules that the waiting interpreter imports ahead of time.
          type: array
          maxItems: 32
          items: { type: string }
        deprecated: { type: boolean, description: 'If true, new sessions are refused.' }
        created_at: { $ref: '#/components/schemas/Time', readOnly: true }
        updated_at: { $ref: '#/components/schemas/Time', readOnly: true }
      examples:
        - default_resources: { memory: 2Gi }
    CreateTemplate:
      allOf:
        - $ref: '#/components/schemas/TemplateFields'
      required: [name, image]
      examples:
        - id: reports
          name: Monthly reports
          image: paddock/python-datascience
          default_resources: { cpu: '2', memory: 2Gi }
          preload_modules: [pandas]
    Template:
      allOf:
        - $ref: '#/components/schemas/TemplateFields'
      required:
        - id
        - template_id
        - name
        - image
        - base_image
        - pre_installed_packages
        - default_resources
        - security_context
        - warm_language
        - preload_modules
        - deprecated
        - created_at
        - updated_at
      properties:
        default_resources: { $ref: '#/components/schemas/Resources' }
        security_context:
          required: [network_enabled, max_processes, run_as_user, run_as_group, privileged]
      examples:
        - id: reports
          template_id: reports
          name: Monthly reports
          image: paddock/python-datascience
          base_image: null
          pre_installed_packages: [numpy, pandas, matplotlib]
          default_resources: { cpu: '2', memory: 2Gi, disk: 1Gi, max_processes: 128 }
          security_context:
            network_enabled: false
            max_processes: 128
            run_as_user: 1000
            run_as_group: 1000
            privileged: false
          warm_language: python
          preload_modules: [pandas]
          deprecated: false
          created_at: '2026-03-02T09:30:00.000Z'
          updated_at: '2026-03-02T09:30:00.000Z'
    TemplateList:
      type: object
      additionalProperties: false
      required: [templates, total]
      properties:
        templates:
          type: array
          maxItems: 200
          items: { $ref: '#/components/schemas/Template' }
        total: { $ref: '#/components/schemas/Total' }

    ContainerStatus:
      description: '`warm` is a member of a pool, which has no session yet.'
      type: string
      enum: [creating, warm, running, paused, stopping]
    Usage:
      description: Null until the container's first health check.
      type: [object, 'null']
      additionalProperties: false
      required: [cpu_percent, memory_bytes, disk_bytes, processes, cpu_alert, sampled_at]
      properties:
        cpu_percent: { type: number, minimum: 0, description: 'Of its own limit, since the last check.' }
        memory_bytes: { type: integer, minimum: 0 }
        disk_bytes: { type: integer, minimum: 0 }
        processes: { type: integer, minimum: 0 }
        cpu_alert: { type: boolean, description: Above 80% for three checks in a row. }
        sampled_at: { $ref: '#/components/schemas/Time' }
    Container:
      type: object
      additionalProperties: false
      required:
        [
          container_id,
          pod_name,
          runtime_type,
          status,
          health,
          session_id,
          template_id,
          node_name,
          resources,
          usage,
          created_at,
          uptime_seconds,
        ]
      properties:
        container_id: { type: string }
        pod_name: { type: [string, 'null'] }
        runtime_type: { type: string }
        status: { $ref: '#/components/schemas/ContainerStatus' }
        health: { type: string, enum: [starting, healthy, unhealthy] }
        session_id: { type: [string, 'null'] }
        template_id: { $ref: '#/components/schemas/TemplateIdOrNone' }
        node_name: { type: string }
        resources: { $ref: '#/components/schemas/Resources' }
        usage: { $ref: '#/components/schemas/Usage' }
        created_at: { $ref: '#/components/schemas/Time' }
        uptime_seconds: { type: integer, minimum: 0 }
    ContainerList:
      type: object
      additionalProperties: false
      required: [containers, total, unreachable_nodes]
      properties:
        containers: { type: array, items: { $ref: '#/components/schemas/Container' } }
        total: { $ref: '#/components/schemas/Total' }
        unreachable_nodes:
          {
            type: array,
            items: { type: string },
            description: Nodes whose containers are missing from the list.,
          }
    Node:
      type: object
      additionalProperties: false
      required:
        [
          node_name,
          runtime_type,
          status,
          draining,
          failed_checks,
          last_seen_at,
          capacity,
          usage,
          images,
          volumes,
          warm_pools,
        ]
      properties:
        node_name: { type: string }
        runtime_type: { type: string }
        status: { type: string, enum: [healthy, unhealthy] }
        draining: { type: boolean }
        failed_checks: { type: integer, minimum: 0 }
        last_seen_at: { $ref: '#/components/schemas/Time' }
        capacity:
          type: object
          additionalProperties: false
          required: [max_sessions, cpu_cores, memory_bytes]
          properties:
            max_sessions: { type: integer, minimum: 0 }
            cpu_cores: { type: integer, minimum: 0 }
            memory_bytes: { type: integer, minimum: 0 }
        usage:
          type: object
          additionalProperties: false
          required: [sessions, free_memory_bytes]
          properties:
            sessions: { type: integer, minimum: 0 }
            free_memory_bytes: { type: integer, minimum: 0 }
        images: { type: array, items: { type: string } }
        volumes: { type: array, items: { type: string }, description: The named volumes that it has. }
        warm_pools:
          description: By template.
          type: object
          additionalProperties:
            type: object
            additionalProperties: false
            required: [size, ready]
            properties:
              size: { type: integer, minimum: 0 }
              ready: { type: integer, minimum: 0 }
    NodeList:
      type: object
      additionalProperties: false
      required: [nodes, total]
      properties:
        nodes: { type: array, items: { $ref: '#/components/schemas/Node' } }
        total: { $ref: '#/components/schemas/Total' }

    Event:
      description: Holds no code, output or environment. An event may arrive twice, with the same `id`.
      type: object
      additionalProperties: false
      required: [id, version, type, occurred_at, request_id, data]
      properties:
        id: { type: string, minLength: 1 }
        version: { type: integer, const: 1 }
        type:
          type: string
          enum:
            - session.created
            - session.running
            - session.paused
            - session.renewed
            - session.restarting
            - session.ended
            - execution.submitted
            - execution.started
            - execution.retried
            - execution.finished
            - node.changed
            - template.created
            - template.updated
            - template.deleted
        occurred_at: { $ref: '#/components/schemas/Time' }
        request_id: { type: string, minLength: 1 }
        data:
          oneOf:
            - $ref: '#/components/schemas/SessionEventData'
            - $ref: '#/components/schemas/ExecutionEventData'
            - $ref: '#/components/schemas/NodeEventData'
            - $ref: '#/components/schemas/TemplateEventData'
    SessionEventData:
      type: object
      additionalProperties: false
      required: [session_id, template_id, status, status_reason]
      properties:
        session_id: { $ref: '#/components/schemas/SessionId' }
        template_id: { $ref: '#/components/schemas/TemplateIdOrNone' }
        status: { $ref: '#/components/schemas/SessionStatus' }
        status_reason: { type: [string, 'null'] }
        warm: { type: boolean, description: In `session.created`. Whether a warm pool had its container. }
    ExecutionEventData:
      type: object
      additionalProperties: false
      required: [execution_id, session_id, language, status, retry_count, exit_code]
      properties:
        execution_id: { $ref: '#/components/schemas/ExecutionId' }
        session_id: { $ref: '#/components/schemas/SessionId' }
        language: { $ref: '#/components/schemas/Language' }
        status: { $ref: '#/components/schemas/ExecutionStatus' }
        retry_count: { type: integer, minimum: 0, maximum: 3 }
        exit_code: { type: [integer, 'null'] }
    NodeEventData:
      type: object
      additionalProperties: false
      required: [node_name, status, draining]
      properties:
        node_name: { type: string }
        status: { type: string, enum: [healthy, unhealthy] }
        draining: { type: boolean }
    TemplateEventData:
      type: object
      additionalProperties: false
      required: [template_id]
      properties:
        template_id: { $ref: '#/components/schemas/TemplateId' }

    Health:
      type: object
      additionalProperties: false
      required: [status, dependencies, limits, warnings]
      properties:
        status: { type: string, enum: [healthy, unhealthy] }
        dependencies:
          type: object
          additionalProperties:
            type: object
            additionalProperties: false
            required: [status]
            properties:
              status: { type: string, enum: [up, down] }
              detail: { type: string }
        limits:
          description: Which limits the host holds sessions to. Empty while no node is up.
          type: object
          propertyNames: { enum: [cpu, memory, processes, disk, sandbox_disk] }
          additionalProperties:
            type: object
            additionalProperties: false
            required: [enforced, detail]
            properties:
              enforced: { type: boolean }
              detail: { type: string }
              remedy: { type: string, description: What would let the host enforce it. }
        warnings:
          type: array
          items: { type: string }
      examples:
        - status: healthy
          dependencies:
            nats: { status: up }
          limits:
            memory: { enforced: true, detail: cgroup v2 }
          warnings: []

    Attempt:
      description: Which run of the execution this is about. Left out, the current one.
      type: integer
      minimum: 0
      maximum: 100
    ReportedArtifacts:
      type: array
      maxItems: 1000
      items:
        type: object
        additionalProperties: false
        required: [path, size]
        properties:
          path: { $ref: '#/components/schemas/WorkspacePath' }
          size: { type: integer, minimum: 0 }
          mime_type: { type: string }
          type: { $ref: '#/components/schemas/ArtifactType' }
          checksum: { type: string }
    ResultReport:
      type: object
      additionalProperties: false
      required: [status]
      properties:
        attempt: { $ref: '#/components/schemas/Attempt' }
        status: { type: string, enum: [success, failed, timeout, crashed] }
        stdout: { type: string, default: '' }
        stderr: { type: string, default: '' }
        stdout_truncated: { type: boolean, default: false }
        stderr_truncated: { type: boolean, default: false }
        exit_code: { type: [integer, 'null'] }
        execution_time: { $ref: '#/components/schemas/ExecutionTime' }
        return_value:
          description: Any JSON value.
        metrics: { $ref: '#/components/schemas/Metrics' }
        artifacts: { $ref: '#/components/schemas/ReportedArtifacts' }
      examples:
        - { status: success, stdout: "done\n", exit_code: 0, execution_time: 0.012, return_value: 6 }
    StatusReport:
      type: object
      additionalProperties: false
      required: [status]
      properties:
        attempt: { $ref: '#/components/schemas/Attempt' }
        status: { type: string, enum: [running, timeout, crashed] }
        started_at: { type: string, format: date-time }
        error: { type: string, maxLength: 2000 }
      examples:
        - { status: running, started_at: '2026-03-02T09:30:00.000Z' }
    HeartbeatReport:
      type: object
      additionalProperties: false
      required: [timestamp]
      properties:
        attempt: { $ref: '#/components/schemas/Attempt' }
        timestamp: { type: string, format: date-time }
        progress:
          description: Any JSON value.
      examples:
        - { timestamp: '2026-03-02T09:30:05.000Z' }
    ArtifactsReport:
      type: object
      additionalProperties: false
      required: [artifacts]
      properties:
        attempt: { $ref: '#/components/schemas/Attempt' }
        artifacts: { $ref: '#/components/schemas/ReportedArtifacts' }
      examples:
        - artifacts:
            - { path: run.log, size: 512, mime_type: text/plain, type: log }
    ContainerReadyReport:
      type: object
      additionalProperties: false
      required: [container_id]
      properties:
        container_id: { type: string, maxLength: 128 }
        pod_name: { type: [string, 'null'], maxLength: 253 }
        executor_port: { type: integer, minimum: 1, maximum: 65535 }
        ready_at: { type: string, format: date-time }
    ContainerExitedReport:
      type: object
      additionalProperties: false
      required: [exit_code, exit_reason]
      properties:
        container_id: { type: string, maxLength: 128, description: 'Left out, the current container.' }
        exit_code: { type: integer }
        exit_reason: { type: string, maxLength: 2000 }
        retryable:
          { type: boolean, description: Whether another container might start where this one did not. }
        exited_at: { type: string, format: date-time }
      examples:
        - { exit_code: 137, exit_reason: Killed, exited_at: '2026-03-02T09:31:00.000Z' }
