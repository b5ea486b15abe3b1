{{- range $name, $service := .Values.services }}
{{- $node := eq $name "containers" }}
{{- $edge := has $name (list "api" "gateway") }}
{{- $part := dict "root" $ "name" $name }}
{{- range $index := until (ternary (int $service.replicas) 1 $node) }}
{{- $own := merge (dict "suffix" (ternary (printf "-%d" $index) "" $node) "storage" $service.storage) $part }}
{{- $fullName := printf "%s-%s%s" $.Release.Name $name $own.suffix }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "paddock.metadata" $own | nindent 2 }}
spec:
  replicas: {{ ternary 1 $service.replicas $node }}
  {{- if $node }}
  # Two processes must never serve one node. Its sandboxes live on meanwhile.
  strategy: { type: Recreate }
  {{- else }}
  strategy: { rollingUpdate: { maxUnavailable: 0, maxSurge: 1 } }
  {{- end }}
  selector:
    matchLabels:
      {{- include "paddock.selector" $part | nindent 6 }}
      paddock/deployment: {{ $fullName }}
  template:
    metadata:
      labels:
        {{- include "paddock.labels" $part | nindent 8 }}
        paddock/deployment: {{ $fullName }}
      annotations:
        checksum/values: {{ omit $.Values "services" | toJson | sha256sum }}
    spec:
      {{- include "paddock.pod" $part | nindent 6 }}
      {{- if $node }}
      serviceAccountName: {{ $.Release.Name }}-containers
      {{- end }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "paddock.selector" $part | nindent 14 }}
      containers:
        - {{ include "paddock.container" $part | nindent 10 | trim }}
          {{- if $node }}
          env: [{ name: PADDOCK_NODE_NAME, value: {{ $fullName }} }]
          {{- end }}
          ports: [{ name: http, containerPort: 8080 }]
          # It listens only once it has migrated, or for a node once its trial pods have run. /health would fail
          # with any dependency, which a restart would not mend, and which callers should be told of.
          startupProbe: { tcpSocket: { port: http }, periodSeconds: 2, failureThreshold: 900 }
          readinessProbe: { httpGet: { path: /live, port: http }, periodSeconds: 5, timeoutSeconds: 3 }
          livenessProbe: { httpGet: { path: /live, port: http }, periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6 }
          {{- if $edge }}
          # Lets the Service forget the pod before the pod stops listening.
          lifecycle: { preStop: { exec: { command: [sleep, '5'] } } }
          {{- end }}
          volumeMounts: [{ name: data, mountPath: /data }, { name: tmp, mountPath: /tmp }]
      volumes:
        - { name: tmp, emptyDir: {} }
        - name: data
          {{- if $node }}
          persistentVolumeClaim: { claimName: {{ $fullName }} }
          {{- else }}
          emptyDir: {}
          {{- end }}
{{- if $node }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  {{- include "paddock.metadata" $own | nindent 2 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  {{- include "paddock.claimSpec" $own | nindent 2 }}
{{- end }}
{{- end }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "paddock.metadata" $part | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "paddock.selector" $part | nindent 6 }}
{{- if $edge }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "paddock.metadata" $part | nindent 2 }}
spec:
  type: {{ $service.serviceType }}
  ports: [{ name: http, port: 8080, targetPort: http }]
  selector:
    {{- include "paddock.selector" $part | nindent 4 }}
{{- end }}
{{- end }}
