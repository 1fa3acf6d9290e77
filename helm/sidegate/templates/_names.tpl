{{/* A StatefulSet's name has 52 characters at most, which also leaves room for our suffixes. */}}
{{- define "sidegate.fullname" -}}
{{- $name := ternary .Release.Name (printf "%s-sidegate" .Release.Name) (contains "sidegate" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | trunc 52 | trimSuffix "-" -}}
{{- end }}

{{- define "sidegate.labels" -}}
app.kubernetes.io/name: sidegate
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "sidegate-%s" .Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Marks every pod that runs a server. It has its own key, so that it fits on an integration's pod. */}}
{{- define "sidegate.serverLabel" -}}
sidegate/server: {{ include "sidegate.fullname" . | quote }}
{{- end }}

{{- define "sidegate.connectorLabel" -}}
sidegate/connector: {{ include "sidegate.fullname" . | quote }}
{{- end }}

{{- define "sidegate.image" -}}
{{- with .Values.image -}}
{{ .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}
{{- end -}}
{{- end }}

{{/* Not empty if the state is kept in NATS. */}}
{{- define "sidegate.onNats" -}}
{{ or .Values.nats.url .Values.nats.urlSecret }}
{{- end }}

{{/* Where a client finds the server. */}}
{{- define "sidegate.address" -}}
{{ ternary "127.0.0.1" (include "sidegate.host" .) .Values.sidecar.enabled }}:{{ .Values.ports.grpc }}
{{- end }}

{{- define "sidegate.host" -}}
{{ include "sidegate.fullname" . }}.{{ .Release.Namespace }}.svc
{{- end }}

{{- define "sidegate.tokenSecret" -}}
{{ .Values.tokens.existingSecret | default (printf "%s-tokens" (include "sidegate.fullname" .)) }}
{{- end }}

{{- define "sidegate.tlsClientSecret" -}}
{{ .Values.tls.clientSecret | default .Values.tls.existingSecret }}
{{- end }}

{{- define "sidegate.tlsServerName" -}}
{{ .Values.tls.serverName | default (include "sidegate.host" .) }}
{{- end }}
