{{/* The server's container, in every shape. */}}
{{- define "sidegate.container" -}}
{{- $isSidecar := .Values.sidecar.enabled -}}
{{- $ports := .Values.ports -}}
name: sidegate
{{ include "sidegate.containerSettings" . }}
{{- if $isSidecar }}
restartPolicy: Always
{{- end }}
args:
  - serve
  - --listen={{ ternary "127.0.0.1" .Values.bindAddress $isSidecar }}:{{ $ports.grpc }}
  {{- /* The kubelet and Prometheus come to the pod's address, so these are never on loopback. */}}
  - --health-listen={{ .Values.bindAddress }}:{{ $ports.health }}
  - --http-listen={{ .Values.bindAddress }}:{{ $ports.http }}
  {{- if include "sidegate.onNats" . }}
  {{- with .Values.nats.url }}
  - {{ printf "--nats=%s" . | quote }}
  {{- end }}
  - --nats-name={{ .Values.nats.name }}
  {{- with .Values.nats.replicas }}
  - --nats-replicas={{ . }}
  {{- end }}
  - --max-staleness={{ .Values.nats.maxStaleness }}
  {{- else }}
  - --data-dir=/var/lib/sidegate/sidegate-data
  {{- end }}
  {{- include "sidegate.secretFiles.ofServer" . | include "sidegate.secretFiles.args" | trim | nindent 2 }}
  {{- with .Values.publicUrl }}
  - {{ printf "--public-url=%s" . | quote }}
  {{- end }}
  {{- with .Values.traces.endpoint }}
  - {{ printf "--otlp-endpoint=%s" . | quote }}
  - --trace-sample-ratio={{ $.Values.traces.sampleRatio }}
  {{- end }}
  - --log-format={{ .Values.log.format }}
  - --log-level={{ .Values.log.level }}
  {{- range .Values.extraArgs }}
  - {{ quote . }}
  {{- end }}
{{- if or .Values.nats.urlSecret .Values.extraEnv }}
env:
  {{- with .Values.nats.urlSecret }}
  - name: SIDEGATE_NATS
    valueFrom:
      secretKeyRef:
        name: {{ quote . }}
        key: url
  {{- end }}
  {{- with .Values.extraEnv }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}
ports:
  {{- if not $isSidecar }}
  - name: sidegate-grpc
    containerPort: {{ $ports.grpc }}
  {{- end }}
  - name: sidegate-health
    containerPort: {{ $ports.health }}
  - name: sidegate-http
    containerPort: {{ $ports.http }}
{{ include "sidegate.probes" . }}
{{- if and (include "sidegate.onNats" .) (not $isSidecar) }}
lifecycle:
  {{- /* Calls keep coming until every node has heard that the pod is leaving. */}}
  preStop:
    sleep:
      seconds: 5
{{- end }}
resources:
  {{- toYaml .Values.resources | nindent 2 }}
volumeMounts:
  - name: sidegate-secrets
    mountPath: /etc/sidegate
    readOnly: true
  {{- if not (include "sidegate.onNats" .) }}
  - name: sidegate-data
    mountPath: /var/lib/sidegate
  {{- end }}
  {{- with .Values.extraVolumeMounts }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{/*
A restart does not help a server that is loading or waiting for NATS, so startup asks only for liveness.
The exception is a sidecar that holds back its pod, which only this probe can do: it is given a day.
*/}}
{{- define "sidegate.probes" -}}
{{- $holdsBack := and .Values.sidecar.enabled .Values.sidecar.waitUntilReady -}}
startupProbe:
  grpc:
    port: {{ .Values.ports.health }}
    service: {{ ternary "readiness" "liveness" $holdsBack }}
  periodSeconds: 1
  timeoutSeconds: 3
  failureThreshold: {{ ternary 86400 60 $holdsBack }}
readinessProbe:
  grpc:
    port: {{ .Values.ports.health }}
    service: readiness
  periodSeconds: 2
  timeoutSeconds: 3
  failureThreshold: 2
livenessProbe:
  grpc:
    port: {{ .Values.ports.health }}
    service: liveness
  periodSeconds: 10
  timeoutSeconds: 5
  failureThreshold: 6
{{- end }}

{{/* The volumes that the server's container mounts. */}}
{{- define "sidegate.volumes" -}}
- name: sidegate-secrets
  projected:
    sources:
      {{- include "sidegate.secretFiles.ofServer" . | include "sidegate.secretFiles.sources" | trim | nindent 6 }}
{{- if not (include "sidegate.onNats" .) }}
- name: sidegate-data
  persistentVolumeClaim:
    claimName: {{ .Values.persistence.existingClaim | default (include "sidegate.fullname" .) | quote }}
{{- end }}
{{- with .Values.extraVolumes }}
{{ toYaml . }}
{{- end }}
{{- end }}
