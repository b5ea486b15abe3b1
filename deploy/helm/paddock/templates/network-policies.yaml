{{- /* Each node adds the policies that open its own pods, and only as far as they need. */}}
{{- range $purpose := concat (list "sandboxes" "sessions") (ternary (list "rootfs") list .Values.sandboxes.rootfsPause) }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "paddock.metadata" (dict "root" $ "name" "deny-all" "namespace" (printf "%s-%s" $.Release.Name $purpose)) | nindent 2 }}
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
{{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "paddock.metadata" (dict "root" . "name" "internal") | nindent 2 }}
spec:
  podSelector: { matchLabels: { app.kubernetes.io/instance: {{ .Release.Name }} } }
  policyTypes: [Ingress]
  ingress:
    - from: [{ podSelector: { matchLabels: { app.kubernetes.io/instance: {{ .Release.Name }} } } }]
    {{- with .Values.networkPolicies.monitors }}
    - { from: {{ toJson . }}, ports: [{ port: 8080 }] }
    {{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "paddock.metadata" (dict "root" . "name" "callers") | nindent 2 }}
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/instance: {{ .Release.Name }} }
    matchExpressions: [{ key: app.kubernetes.io/component, operator: In, values: [api, gateway, s3] }]
  policyTypes: [Ingress]
  ingress:
    - { from: {{ toJson .Values.networkPolicies.callers }}, ports: [{ port: 8080 }, { port: 8333 }] }
