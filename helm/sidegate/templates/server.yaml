{{- if not .Values.sidecar.enabled }}
{{- $onNats := include "sidegate.onNats" . }}
apiVersion: apps/v1
kind: {{ if $onNats }}Deployment{{ else }}StatefulSet{{ end }}
metadata:
  name: {{ include "sidegate.fullname" . | quote }}
  labels:
    {{- include "sidegate.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  {{- if $onNats }}
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  {{- else }}
  serviceName: {{ include "sidegate.fullname" . }}-pods
  {{- /* In order, an upgrade would wait for ever for the broken pod that it is meant to mend. */}}
  podManagementPolicy: Parallel
  {{- end }}
  selector:
    matchLabels:
      {{- include "sidegate.serverLabel" . | nindent 6 }}
  template:
    metadata:
      {{- include "sidegate.podMetadata" . | nindent 6 }}
        {{- include "sidegate.serverLabel" . | nindent 8 }}
    spec:
      {{- include "sidegate.podSettings" . | nindent 6 }}
      {{- if $onNats }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "sidegate.serverLabel" . | nindent 14 }}
      {{- end }}
      containers:
        - {{ include "sidegate.container" . | indent 10 | trim }}
      volumes:
        {{- include "sidegate.volumes" . | nindent 8 }}
{{- end }}
