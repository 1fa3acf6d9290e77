apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ .Release.Name | quote }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels:
      app.kubernetes.io/name: example-integration
      app.kubernetes.io/instance: {{ .Release.Name | quote }}
  template:
    metadata:
      labels:
        app.kubernetes.io/name: example-integration
        app.kubernetes.io/instance: {{ .Release.Name | quote }}
        {{- include "sidegate.serverLabel" .Subcharts.sidegate | nindent 8 }}
    spec:
      initContainers:
        {{- include "sidegate.sidecar" .Subcharts.sidegate | nindent 8 }}
      containers:
        - name: integration
          image: {{ .Values.image | quote }}
          env:
            {{- include "sidegate.readerEnv" .Subcharts.sidegate | nindent 12 }}
      volumes:
        {{- include "sidegate.volumes" .Subcharts.sidegate | nindent 8 }}
