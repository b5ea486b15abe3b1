{{- $backEnds := dict
  "nats" (dict "port" 4222 "data" "/data" "file" "nats.conf" "args" (list "--config" "/secrets/nats.conf"))
  "mariadb" (dict "port" 3306 "data" "/var/lib/mysql" "file" "mariadb-password" "args" (list "--socket=/tmp/mariadb.sock" "--pid-file=/tmp/mariadb.pid" "--max-connections=500")
    "env" (dict "MARIADB_DATABASE" "paddock" "MARIADB_USER" "paddock" "MARIADB_PASSWORD_FILE" "/secrets/mariadb-password" "MARIADB_RANDOM_ROOT_PASSWORD" "yes"))
  "s3" (dict "port" 8333 "data" "/data" "file" "s3.json" "args" (list "server" "-dir=/data" "-ip=127.0.0.1" "-ip.bind=127.0.0.1" "-master.telemetry=false"
    "-master.volumeSizeLimitMB=1024" "-volume.max=0" "-s3" "-s3.ip.bind=0.0.0.0" "-s3.config=/secrets/s3.json"))
}}
{{- range $name, $backEnd := $backEnds }}
{{- $values := get $.Values $name }}
{{- if not $values.external }}
{{- $part := dict "root" $ "name" $name "storage" $values.storage }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "paddock.metadata" $part | nindent 2 }}
spec:
  serviceName: {{ $.Release.Name }}-{{ $name }}
  selector:
    matchLabels:
      {{- include "paddock.selector" $part | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "paddock.labels" $part | nindent 8 }}
    spec:
      {{- include "paddock.pod" $part | nindent 6 }}
      containers:
        - name: {{ $name }}
          image: {{ quote $values.image }}
          args: {{ toJson $backEnd.args }}
          {{- with $backEnd.env }}
          env:
            {{- range $variable, $value := . }}
            - { name: {{ $variable }}, value: {{ quote $value }} }
            {{- end }}
          {{- end }}
          ports: [{ name: main, containerPort: {{ $backEnd.port }} }]
          readinessProbe: { tcpSocket: { port: main }, periodSeconds: 5 }
          resources: { requests: { cpu: 100m, memory: 256Mi } }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: data, mountPath: {{ $backEnd.data }} }
            - { name: secrets, mountPath: /secrets, readOnly: true }
      volumes:
        - name: secrets
          secret: { secretName: {{ $.Release.Name }}, items: [{ key: {{ $backEnd.file }}, path: {{ $backEnd.file }} }] }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        {{- include "paddock.claimSpec" $part | nindent 8 }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "paddock.metadata" $part | nindent 2 }}
spec:
  ports: [{ name: main, port: {{ $backEnd.port }}, targetPort: main }]
  selector:
    {{- include "paddock.selector" $part | nindent 4 }}
{{- end }}
{{- end }}
