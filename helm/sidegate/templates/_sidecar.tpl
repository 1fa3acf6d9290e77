{{/*
For a chart that depends on this one. Pass `.Subcharts.sidegate` to each, as helm/example-integration does.
"sidegate.volumes" and "sidegate.serverLabel" belong to the same set.
*/}}

{{/* An item of `initContainers`. */}}
{{- define "sidegate.sidecar" -}}
{{- if not .Values.sidecar.enabled -}}
{{- fail "sidegate.sidecar needs sidecar.enabled" -}}
{{- end -}}
- {{ include "sidegate.container" . | indent 2 | trim }}
{{- end }}

{{/* Items of `env` for a container that only asks: the server's address and the read token. */}}
{{- define "sidegate.readerEnv" -}}
{{ include "sidegate.clientEnv" (list . "read-token") }}
{{- end }}

{{/* The same with the write token, for a container that also sends updates. */}}
{{- define "sidegate.writerEnv" -}}
{{ include "sidegate.clientEnv" (list . "write-token") }}
{{- end }}

{{- define "sidegate.clientEnv" -}}
- name: SIDEGATE_SERVER
  value: {{ include "sidegate.address" (first .) | quote }}
- name: SIDEGATE_TOKEN
  valueFrom:
    secretKeyRef:
      name: {{ include "sidegate.tokenSecret" (first .) | quote }}
      key: {{ last . }}
{{- end }}
