{{- /* A rule with no peers would admit everyone, so an empty list gives no rule. */ -}}
{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "sidegate.fullname" . | quote }}
  labels:
    {{- include "sidegate.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      {{- include "sidegate.serverLabel" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              {{- include "sidegate.connectorLabel" . | nindent 14 }}
        {{- with .Values.networkPolicy.clients }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      ports:
        - port: {{ .Values.ports.grpc }}
        - port: {{ .Values.ports.http }}
    {{- with .Values.networkPolicy.monitoring }}
    - from:
        {{- toYaml . | nindent 8 }}
      ports:
        - port: {{ $.Values.ports.http }}
    {{- end }}
{{- if .Values.connector.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "sidegate.fullname" . }}-connector
  labels:
    {{- include "sidegate.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      {{- include "sidegate.connectorLabel" . | nindent 6 }}
  policyTypes: [Ingress]
  {{- with .Values.networkPolicy.events }}
  ingress:
    - from:
        {{- toYaml . | nindent 8 }}
      ports:
        - port: {{ $.Values.connector.ports.events }}
  {{- end }}
{{- end }}
{{- end }}
