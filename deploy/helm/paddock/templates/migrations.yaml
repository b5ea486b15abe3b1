{{- /* One that fails stops the upgrade before any replica is replaced. At the first install, the services make their own tables. */}}
{{- $part := dict "root" . "name" "migrations" }}
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "paddock.metadata" $part | nindent 2 }}
  annotations:
    helm.sh/hook: pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 1
  activeDeadlineSeconds: 1800
  template:
    metadata:
      labels:
        {{- include "paddock.labels" $part | nindent 8 }}
    spec:
      {{- include "paddock.pod" $part | nindent 6 }}
      restartPolicy: Never
      containers:
        {{- range list "templates" "sessions" "executions" "files" }}
        - {{ include "paddock.container" (dict "root" $ "name" .) | nindent 10 | trim }}
          args: [dist/{{ . }}/main.js, --migrate]
        {{- end }}
