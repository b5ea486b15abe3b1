{{- $release := .Release.Name }}
{{- $sandboxes := .Values.sandboxes }}
{{- $settings := dict
  "PADDOCK_S3_BUCKET" .Values.s3.bucket
  "PADDOCK_S3_ENDPOINT" (ternary .Values.s3.endpoint (printf "http://%s-s3:8333" $release) .Values.s3.external)
  "PADDOCK_S3_PUBLIC_ENDPOINT" .Values.s3.publicEndpoint
  "AWS_REGION" .Values.s3.region
  "PADDOCK_RUNTIME" "kubernetes"
  "PADDOCK_KUBERNETES_NAMESPACE" (printf "%s-sandboxes" $release)
  "PADDOCK_KUBERNETES_SESSION_NAMESPACE" (printf "%s-sessions" $release)
  "PADDOCK_KUBERNETES_ROOTFS_NAMESPACE" (ternary (printf "%s-rootfs" $release) "" $sandboxes.rootfsPause)
  "PADDOCK_KUBERNETES_NODE_NAMESPACE" .Release.Namespace
  "PADDOCK_KUBERNETES_IMAGES" .Values.images.pattern
  "PADDOCK_KUBERNETES_PULL_SECRETS" (join "," .Values.images.pullSecrets)
  "PADDOCK_KUBERNETES_RUNTIME_CLASS" $sandboxes.runtimeClassName
  "PADDOCK_KUBERNETES_SCHEDULING" (toJson (pick $sandboxes "nodeSelector" "tolerations"))
}}
{{- if and $sandboxes.rootfsPause $sandboxes.runtimeClassName }}
{{- fail "sandboxes.rootfsPause cannot go with sandboxes.runtimeClassName" }}
{{- end }}
{{- if .Values.redis.url }}
{{- range list "ENABLED" "REDIS_ENABLED" "GATEWAY_ENABLED" }}
{{- $_ := set $settings (printf "PADDOCK_RENEW_INTENT_%s" .) "true" }}
{{- end }}
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $release }}
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "paddock.labels" (dict "root" . "name" "settings") | nindent 4 }}
data:
  {{- range $name, $value := mergeOverwrite $settings .Values.settings }}
  {{ $name }}: {{ kindIs "string" $value | ternary $value (toJson $value) | quote }}
  {{- end }}
