{{- /* One claim and no claim template: a second pod, scaled up by hand, must not get a state of its own. */ -}}
{{- if not (or (include "sidegate.onNats" .) .Values.persistence.existingClaim) }}
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ include "sidegate.fullname" . | quote }}
  labels:
    {{- include "sidegate.labels" . | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- with .Values.persistence.storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests:
      storage: {{ .Values.persistence.size | quote }}
{{- end }}
