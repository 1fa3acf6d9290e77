{{- if .Values.connector.enabled }}
{{- $connector := .Values.connector }}
{{- $secretFiles := include "sidegate.secretFiles.ofConnector" . }}
{{- $mappingConfigMap := $connector.mappingConfigMap }}
{{- with $connector.mapping }}
{{- /* The name follows the content, so that a change restarts the connector. */}}
{{- $mappingConfigMap = printf "%s-%s" (include "sidegate.fullname" $) (toYaml . | sha256sum | trunc 10) }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $mappingConfigMap }}
  labels:
    {{- include "sidegate.labels" $ | nindent 4 }}
data:
  mapping.yaml: {{ toYaml . | quote }}
---
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "sidegate.fullname" . }}-connector
  labels:
    {{- include "sidegate.labels" . | nindent 4 }}
spec:
  {{- /* Of two at once, the slower could write what it read before a revocation. */}}
  replicas: 1
  strategy:
    type: Recreate
  {{- /* It is not ready until its first full sync, which can take hours. */}}
  progressDeadlineSeconds: 86400
  selector:
    matchLabels:
      {{- include "sidegate.connectorLabel" . | nindent 6 }}
  template:
    metadata:
      {{- include "sidegate.podMetadata" . | nindent 6 }}
        {{- include "sidegate.connectorLabel" . | nindent 8 }}
        {{- if .Values.sidecar.enabled }}
        {{- include "sidegate.serverLabel" . | nindent 8 }}
        {{- end }}
    spec:
      {{- include "sidegate.podSettings" . | nindent 6 }}
      {{- if .Values.sidecar.enabled }}
      initContainers:
        {{- include "sidegate.sidecar" . | nindent 8 }}
      {{- end }}
      containers:
        - name: connector
          {{- include "sidegate.containerSettings" . | nindent 10 }}
          args:
            - workfront
            - sync
            - {{ printf "--url=%s" $connector.url | quote }}
            - --server={{ include "sidegate.address" . }}
            {{- if .Values.tls.existingSecret }}
            - --server-name={{ include "sidegate.tlsServerName" . }}
            {{- end }}
            {{- range $value := list "clientId" "customerId" "userId" "imsClientId" "pollInterval" "reconcileInterval" }}
            {{- with get $connector $value }}
            - {{ printf "--%s=%s" (kebabcase $value) . | quote }}
            {{- end }}
            {{- end }}
            {{- include "sidegate.secretFiles.args" $secretFiles | trim | nindent 12 }}
            {{- if $mappingConfigMap }}
            - --mapping=/etc/sidegate/mapping.yaml
            {{- end }}
            {{- if $connector.events.enabled }}
            - --events-listen={{ .Values.bindAddress }}:{{ $connector.ports.events }}
            {{- end }}
            {{- with $connector.events.url }}
            - {{ printf "--events-url=%s" . | quote }}
            {{- end }}
            - --health-listen={{ .Values.bindAddress }}:{{ $connector.ports.health }}
            - --log-format={{ .Values.log.format }}
            - --log-level={{ .Values.log.level }}
            {{- range $connector.extraArgs }}
            - {{ quote . }}
            {{- end }}
          {{- with $connector.extraEnv }}
          env:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - name: health
              containerPort: {{ $connector.ports.health }}
            {{- if $connector.events.enabled }}
            - name: events
              containerPort: {{ $connector.ports.events }}
            {{- end }}
          readinessProbe:
            httpGet:
              port: {{ $connector.ports.health }}
              path: /readyz
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 2
          livenessProbe:
            httpGet:
              port: {{ $connector.ports.health }}
              path: /healthz
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            {{- toYaml $connector.resources | nindent 12 }}
          volumeMounts:
            - name: connector-secrets
              mountPath: /etc/sidegate
              readOnly: true
      volumes:
        - name: connector-secrets
          projected:
            sources:
              {{- include "sidegate.secretFiles.sources" $secretFiles | trim | nindent 14 }}
              {{- with $mappingConfigMap }}
              - configMap:
                  name: {{ quote . }}
                  items:
                    - key: mapping.yaml
                      path: mapping.yaml
              {{- end }}
        {{- if .Values.sidecar.enabled }}
        {{- include "sidegate.volumes" . | nindent 8 }}
        {{- end }}
{{- if $connector.events.enabled }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "sidegate.fullname" . }}-events
  labels:
    {{- include "sidegate.labels" . | nindent 4 }}
spec:
  {{- /* A connector that is not ready still queues events, and Workfront disables an address that fails. */}}
  publishNotReadyAddresses: true
  selector:
    {{- include "sidegate.connectorLabel" . | nindent 4 }}
  ports:
    - name: http
      port: {{ $connector.ports.events }}
{{- end }}
{{- end }}
