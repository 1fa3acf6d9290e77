{{/*
Secrets reach Sidegate as files. A container lists its own once, as YAML:

  - {flag: tls-key, secret: NAME, key: tls.key}

and these two turn the list into its flags and into the sources of one projected volume.
*/}}

{{- define "sidegate.secretFiles.args" -}}
{{- range fromYamlArray . }}
- --{{ .flag }}=/etc/sidegate/{{ .flag }}
{{- end }}
{{- end }}

{{- define "sidegate.secretFiles.sources" -}}
{{- range fromYamlArray . }}
- secret:
    name: {{ .secret | quote }}
    items:
      - key: {{ .key }}
        path: {{ .flag }}
{{- end }}
{{- end }}

{{- define "sidegate.secretFiles.ofServer" -}}
- {flag: read-token-file, secret: {{ include "sidegate.tokenSecret" . | quote }}, key: read-token}
- {flag: write-token-file, secret: {{ include "sidegate.tokenSecret" . | quote }}, key: write-token}
{{- with .Values.tls.existingSecret }}
- {flag: tls-cert, secret: {{ quote . }}, key: tls.crt}
- {flag: tls-key, secret: {{ quote . }}, key: tls.key}
{{- end }}
{{- with .Values.tls.clientCaSecret }}
- {flag: tls-client-ca, secret: {{ quote . }}, key: ca.crt}
{{- end }}
{{- with .Values.nats.loginSecret }}
- {flag: nats-login-file, secret: {{ quote . }}, key: login}
{{- end }}
{{- with .Values.nats.credentialsSecret }}
- {flag: nats-creds-file, secret: {{ quote . }}, key: nats.creds}
{{- end }}
{{- with .Values.nats.caSecret }}
- {flag: nats-tls-ca, secret: {{ quote . }}, key: ca.crt}
{{- end }}
{{- with .Values.nats.clientSecret }}
- {flag: nats-tls-cert, secret: {{ quote . }}, key: tls.crt}
- {flag: nats-tls-key, secret: {{ quote . }}, key: tls.key}
{{- end }}
{{- end }}

{{- define "sidegate.secretFiles.ofConnector" -}}
{{- $secret := quote .Values.connector.existingSecret -}}
- {flag: token-file, secret: {{ include "sidegate.tokenSecret" . | quote }}, key: write-token}
{{- if .Values.tls.existingSecret }}
- {flag: server-ca, secret: {{ include "sidegate.tlsClientSecret" . | quote }}, key: ca.crt}
{{- end }}
{{- if .Values.tls.clientCaSecret }}
- {flag: client-cert, secret: {{ include "sidegate.tlsClientSecret" . | quote }}, key: tls.crt}
- {flag: client-key, secret: {{ include "sidegate.tlsClientSecret" . | quote }}, key: tls.key}
{{- end }}
{{- if .Values.connector.clientId }}
- {flag: client-secret-file, secret: {{ $secret }}, key: client-secret}
- {flag: private-key-file, secret: {{ $secret }}, key: private-key}
{{- else }}
- {flag: workfront-token-file, secret: {{ $secret }}, key: token}
{{- end }}
{{- if .Values.connector.imsClientId }}
- {flag: ims-client-secret-file, secret: {{ $secret }}, key: ims-client-secret}
{{- end }}
{{- if .Values.connector.events.enabled }}
- {flag: events-token-file, secret: {{ $secret }}, key: events-token}
{{- end }}
{{- end }}
