{{- $release := .Release.Name }}
{{- if .Values.existingSecret }}
{{- if not (and .Values.nats.external .Values.mariadb.external .Values.s3.external) }}
{{- fail "existingSecret needs nats.external, mariadb.external and s3.external" }}
{{- end }}
{{- else }}
{{- $kept := (lookup "v1" "Secret" .Release.Namespace $release).data | default dict }}
{{- $data := dict }}
{{- range $name, $given := dict "PADDOCK_API_KEY" .Values.apiKey "INTERNAL_API_TOKEN" .Values.internalToken }}
{{- $_ := set $data $name ($given | default (get $kept $name | b64dec) | default (randAlphaNum 40)) }}
{{- end }}
{{- /* Derived, so that they stay the same wherever the token does. */}}
{{- $passwords := dict }}
{{- range list "nats" "mariadb" "s3" }}
{{- $_ := set $passwords . (printf "%s:%s" . $data.INTERNAL_API_TOKEN | sha256sum | trunc 40) }}
{{- end }}
{{- if .Values.nats.external }}
{{- $_ := set $data "PADDOCK_NATS_URL" (required "nats.external needs nats.url" .Values.nats.url) }}
{{- else }}
{{- $_ := set $data "PADDOCK_NATS_URL" (printf "nats://paddock:%s@%s-nats:4222" $passwords.nats $release) }}
{{- $_ := set $data "nats.conf" (printf "max_payload: 8MB\njetstream { store_dir: \"/data\" }\nauthorization { user: paddock, password: %q }\n" $passwords.nats) }}
{{- end }}
{{- if .Values.mariadb.external }}
{{- $_ := set $data "PADDOCK_DATABASE_URL" (required "mariadb.external needs mariadb.url" .Values.mariadb.url) }}
{{- else }}
{{- $_ := set $data "PADDOCK_DATABASE_URL" (printf "mysql://paddock:%s@%s-mariadb:3306/paddock" $passwords.mariadb $release) }}
{{- $_ := set $data "mariadb-password" $passwords.mariadb }}
{{- end }}
{{- $_ := set $data "AWS_ACCESS_KEY_ID" (ternary .Values.s3.accessKeyId "paddock" .Values.s3.external) }}
{{- $_ := set $data "AWS_SECRET_ACCESS_KEY" (ternary .Values.s3.secretAccessKey $passwords.s3 .Values.s3.external) }}
{{- if not .Values.s3.external }}
{{- $user := dict "name" "paddock" "actions" (list "Admin" "Read" "Write" "List") "credentials" (list (dict "accessKey" "paddock" "secretKey" $passwords.s3)) }}
{{- $_ := set $data "s3.json" (toJson (dict "identities" (list $user))) }}
{{- end }}
{{- $_ := set $data "PADDOCK_RENEW_INTENT_REDIS_DSN" .Values.redis.url }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $release }}
  namespace: {{ .Release.Namespace }}
  labels:
    {{- include "paddock.labels" (dict "root" . "name" "settings") | nindent 4 }}
  annotations:
    # The volumes outlive the release, and open only with these passwords.
    helm.sh/resource-policy: keep
data:
  {{- range $name, $value := $data }}
  {{- if $value }}
  {{ $name }}: {{ b64enc $value }}
  {{- end }}
  {{- end }}
{{- end }}
