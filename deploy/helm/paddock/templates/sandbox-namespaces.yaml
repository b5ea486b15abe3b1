{{- $part := dict "root" . "name" "containers" }}
{{- $levels := dict "sandboxes" "baseline" "sessions" "restricted" }}
{{- if .Values.sandboxes.rootfsPause }}
{{- $_ := set $levels "rootfs" "privileged" }}
{{- end }}
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "paddock.metadata" $part | nindent 2 }}
{{- range $purpose, $level := $levels }}
{{- $namespace := printf "%s-%s" $.Release.Name $purpose }}
{{- $within := merge (dict "namespace" $namespace) $part }}
{{- if $.Values.sandboxes.createNamespaces }}
---
apiVersion: v1
kind: Namespace
metadata:
  name: {{ $namespace }}
  labels:
    {{- include "paddock.labels" (dict "root" $ "name" $purpose) | nindent 4 }}
    pod-security.kubernetes.io/enforce: {{ $level }}
  {{- if ne $purpose "rootfs" }}
  annotations:
    # Users' volumes are in it.
    helm.sh/resource-policy: keep
  {{- end }}
{{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "paddock.metadata" $within | nindent 2 }}
rules:
  {{- if eq $purpose "rootfs" }}
  - { apiGroups: [batch], resources: [jobs], verbs: [create, delete] }
  - { apiGroups: [''], resources: [pods], verbs: [list, watch] }
  - { apiGroups: [''], resources: [pods/log], verbs: [get] }
  {{- else }}
  - { apiGroups: [''], resources: [pods], verbs: [create, delete, get, list, patch, watch] }
  - { apiGroups: [''], resources: [pods/log], verbs: [get] }
  - { apiGroups: [''], resources: [secrets], verbs: [create, delete] }
  - { apiGroups: [networking.k8s.io], resources: [networkpolicies], verbs: [create, update, delete] }
  {{- end }}
  {{- if eq $purpose "sandboxes" }}
  - { apiGroups: [''], resources: [persistentvolumeclaims], verbs: [create, get] }
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "paddock.metadata" $within | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $.Release.Name }}-containers }
subjects: [{ kind: ServiceAccount, name: {{ $.Release.Name }}-containers, namespace: {{ $.Release.Namespace }} }]
{{- end }}
