{{/* What the server's and the connector's pods have in common. */}}

{{- define "sidegate.containerSettings" -}}
image: {{ include "sidegate.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  {{- toYaml .Values.securityContext | nindent 2 }}
{{- end }}

{{/* It ends within the labels, so that the caller can add the pod's own. */}}
{{- define "sidegate.podMetadata" -}}
{{- with .Values.podAnnotations -}}
annotations:
  {{- toYaml . | nindent 2 }}
{{ end -}}
labels:
  {{- merge (include "sidegate.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 2 }}
{{- end }}

{{- define "sidegate.podSettings" -}}
automountServiceAccountToken: false
{{- /* A Service named sidegate would put SIDEGATE_PORT and more among Sidegate's own variables. */}}
enableServiceLinks: false
securityContext:
  {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
{{- with get $.Values $field }}
{{ dict $field . | toYaml }}
{{- end }}
{{- end }}
{{- end }}
