{{- if not .Values.sidecar.enabled }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "sidegate.fullname" . | quote }}
  labels:
    {{- include "sidegate.labels" . | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  {{- include "sidegate.serviceSpec" . | nindent 2 }}
{{- end }}
---
{{- /* Each pod's own address, for scraping and for clients that balance their calls. */}}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "sidegate.fullname" . }}-pods
  labels:
    {{- include "sidegate.labels" . | nindent 4 }}
    {{- include "sidegate.serverLabel" . | nindent 4 }}
spec:
  clusterIP: None
  {{- include "sidegate.serviceSpec" . | nindent 2 }}

{{- define "sidegate.serviceSpec" -}}
{{- $tls := not (empty .Values.tls.existingSecret) -}}
selector:
  {{- include "sidegate.serverLabel" . | nindent 2 }}
ports:
  {{- if not .Values.sidecar.enabled }}
  - name: grpc
    port: {{ .Values.ports.grpc }}
    {{- /* A mesh would otherwise go by the port's name, and take TLS for plain HTTP/2. */}}
    appProtocol: {{ ternary "tls" "kubernetes.io/h2c" $tls }}
  {{- end }}
  - name: http
    port: {{ .Values.ports.http }}
    appProtocol: {{ ternary "https" "http" $tls }}
{{- end }}
