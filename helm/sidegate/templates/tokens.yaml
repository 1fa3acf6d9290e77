{{- if not .Values.tokens.existingSecret }}
{{- $name := include "sidegate.tokenSecret" . }}
{{- $installed := (lookup "v1" "Secret" .Release.Namespace $name).data | default dict }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  labels:
    {{- include "sidegate.labels" . | nindent 4 }}
type: Opaque
data:
  {{- range list "read-token" "write-token" }}
  {{ . }}: {{ get $installed . | default (randAlphaNum 48 | b64enc) | quote }}
  {{- end }}
{{- end }}
