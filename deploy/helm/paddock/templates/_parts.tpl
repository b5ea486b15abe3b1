{{/* All of these but the first take (dict "root" $ "name" <component>). */}}

{{- define "paddock.secretName" -}}
{{ .Values.existingSecret | default .Release.Name }}
{{- end }}

{{- define "paddock.selector" -}}
app.kubernetes.io/instance: {{ .root.Release.Name }}
app.kubernetes.io/component: {{ .name }}
{{- end }}

{{- define "paddock.labels" -}}
app.kubernetes.io/name: paddock
app.kubernetes.io/version: {{ .root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .root.Release.Service }}
{{ include "paddock.selector" . }}
{{- end }}

{{- define "paddock.metadata" -}}
name: {{ .root.Release.Name }}-{{ .name }}{{ .suffix }}
namespace: {{ .namespace | default .root.Release.Namespace }}
labels:
  {{- include "paddock.labels" . | nindent 2 }}
{{- end }}

{{/* What every pod of the chart has. With service links, a Service named paddock would set PADDOCK_PORT. */}}
{{- define "paddock.pod" -}}
enableServiceLinks: false
automountServiceAccountToken: {{ eq .name "containers" }}
securityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
nodeSelector: {{ toJson .root.Values.nodeSelector }}
tolerations: {{ toJson .root.Values.tolerations }}
{{- with .root.Values.images.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- end }}

{{/* A service's container, but for its ports and probes. */}}
{{- define "paddock.container" -}}
{{- $image := replace "*" .name .root.Values.images.pattern -}}
name: {{ .name }}
image: {{ quote $image }}
imagePullPolicy: {{ ternary "Never" "IfNotPresent" (hasPrefix "paddock/" $image) }}
envFrom:
  - configMapRef: { name: {{ .root.Release.Name }} }
  - secretRef: { name: {{ include "paddock.secretName" .root }} }
resources: {{ toJson ((get .root.Values.services .name).resources | default .root.Values.resources) }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
{{- end }}

{{- define "paddock.claimSpec" -}}
accessModes: [ReadWriteOnce]
resources: { requests: { storage: {{ quote .storage }} } }
{{- with .root.Values.storageClass }}
storageClassName: {{ quote . }}
{{- end }}
{{- end }}
