{{- /* Renders nothing. It stops the values that the schema lets through but that cannot work together. */ -}}
{{- $onNats := include "sidegate.onNats" . -}}

{{- if and (gt (int .Values.replicas) 1) (not $onNats) -}}
  {{- fail "replicas above 1 needs nats.url or nats.urlSecret: without a shared log, each would have its own state" -}}
{{- end -}}
{{- if .Values.sidecar.enabled -}}
  {{- if not $onNats -}}
    {{- fail "sidecar.enabled needs nats.url or nats.urlSecret: without a shared log, each pod would have its own state" -}}
  {{- end -}}
  {{- if or (ne (int .Values.replicas) 1) .Values.networkPolicy.enabled .Values.podDisruptionBudget.enabled -}}
    {{- fail "with sidecar.enabled the pods are the integration's: set replicas, networkPolicy and podDisruptionBudget in its chart" -}}
  {{- end -}}
{{- end -}}

{{- with .Values.nats -}}
  {{- if and .url .urlSecret -}}
    {{- fail "set nats.url or nats.urlSecret, not both" -}}
  {{- end -}}
  {{- if contains "@" .url -}}
    {{- fail "nats.url holds a password or a token, which would show in the pod's arguments: use nats.urlSecret" -}}
  {{- end -}}
  {{- if and (or .loginSecret .credentialsSecret .caSecret .clientSecret) (not $onNats) -}}
    {{- fail "nats.loginSecret, nats.credentialsSecret, nats.caSecret and nats.clientSecret need nats.url or nats.urlSecret" -}}
  {{- end -}}
{{- end -}}
{{- if and $onNats .Values.persistence.existingClaim -}}
  {{- fail "persistence.existingClaim cannot go with nats: the state would come from NATS, and not from that volume" -}}
{{- end -}}

{{- with .Values.tls -}}
  {{- if and (or .clientCaSecret .clientSecret .serverName) (not .existingSecret) -}}
    {{- fail "tls.clientCaSecret, tls.clientSecret and tls.serverName need tls.existingSecret" -}}
  {{- end -}}
{{- end -}}

{{- with .Values.networkPolicy -}}
  {{- if .enabled -}}
    {{- if and $.Values.connector.enabled $.Values.connector.events.enabled (not .events) -}}
      {{- fail "the NetworkPolicy would block the connector's events: name your ingress in networkPolicy.events" -}}
    {{- end -}}
    {{- /* Clients that were chosen by hand from other namespaces may include Prometheus. */ -}}
    {{- $mayAdmitPrometheus := false -}}
    {{- range .clients -}}
      {{- $mayAdmitPrometheus = or $mayAdmitPrometheus (hasKey . "namespaceSelector") (hasKey . "ipBlock") -}}
    {{- end -}}
    {{- if and $.Values.serviceMonitor.enabled (not .monitoring) (not $mayAdmitPrometheus) -}}
      {{- fail "the NetworkPolicy would block Prometheus: name it in networkPolicy.monitoring" -}}
    {{- end -}}
  {{- end -}}
{{- end -}}

{{- $portsOfPods := list (values .Values.ports) -}}
{{- with .Values.connector -}}
  {{- if .enabled -}}
    {{- if not (and .url .existingSecret) -}}
      {{- fail "connector.enabled needs connector.url and connector.existingSecret" -}}
    {{- end -}}
    {{- if and (or .clientId .imsClientId) (not (and .customerId .userId)) -}}
      {{- fail "connector.clientId and connector.imsClientId need connector.customerId and connector.userId" -}}
    {{- end -}}
    {{- if and .events.url (not .events.enabled) -}}
      {{- fail "connector.events.url needs connector.events.enabled" -}}
    {{- end -}}
    {{- if and .mapping .mappingConfigMap -}}
      {{- fail "set connector.mapping or connector.mappingConfigMap, not both" -}}
    {{- end -}}
    {{- $ofItsSidecar := ternary (values $.Values.ports) list $.Values.sidecar.enabled -}}
    {{- $portsOfPods = append $portsOfPods (concat (values .ports) $ofItsSidecar) -}}
  {{- end -}}
{{- end -}}
{{- range $portsOfPods -}}
  {{- if ne (len .) (toStrings . | uniq | len) -}}
    {{- fail "two ports of one pod are the same: see ports and connector.ports" -}}
  {{- end -}}
{{- end -}}

{{- /* By these flags, a replica could leave the shared log, lose its probes or drop its tokens. */ -}}
{{- $reserved := "^--(data-dir|in-memory|demo|nats.*|max-staleness|(http-|health-)?listen|allow-unauthenticated|(read|write)-token-file|tls-.*|public-url|otlp-endpoint|trace-sample-ratio|log-(format|level))$" -}}
{{- $flags := list -}}
{{- range .Values.extraArgs -}}
  {{- $flags = append $flags (splitList "=" . | first) -}}
{{- end -}}
{{- range .Values.extraEnv -}}
  {{- $flags = append $flags (regexReplaceAll "^SIDEGATE_" .name "--" | lower | replace "_" "-") -}}
{{- end -}}
{{- range $flags -}}
  {{- if regexMatch $reserved . -}}
    {{- fail (printf "extraArgs and extraEnv may not set %s: the chart decides it, from its own values" .) -}}
  {{- end -}}
{{- end -}}
