{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "sidegate.fullname" . | quote }}
  labels:
    {{- merge (include "sidegate.labels" . | fromYaml) .Values.serviceMonitor.labels | toYaml | nindent 4 }}
spec:
  {{- /* Makes the job "sidegate", whatever the release is called. */}}
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      {{- include "sidegate.serverLabel" . | nindent 6 }}
  endpoints:
    - port: http
      path: /metrics
      interval: {{ .Values.serviceMonitor.interval }}
      {{- if .Values.tls.existingSecret }}
      {{- $secret := include "sidegate.tlsClientSecret" . | quote }}
      scheme: https
      tlsConfig:
        serverName: {{ include "sidegate.tlsServerName" . }}
        ca:
          secret: {name: {{ $secret }}, key: ca.crt}
        {{- if .Values.tls.clientCaSecret }}
        cert:
          secret: {name: {{ $secret }}, key: tls.crt}
        keySecret: {name: {{ $secret }}, key: tls.key}
        {{- end }}
      {{- end }}
{{- end }}
