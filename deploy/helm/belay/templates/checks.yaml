{{- /* Values that the schema lets through, and that cannot run. This file makes no object. */}}
{{- $stream := .Values.stream }}
{{- $nats := .Values.nats }}
{{- $gateway := .Values.gateway }}

{{- range $key := list "maxAge" "historyMaxAge" }}
{{- $seconds := include "belay.seconds" (get $stream $key) }}
{{- if not $seconds }}
{{- fail (printf "stream.%s is %q. Give it in days, hours, minutes or seconds, such as 365d." $key (get $stream $key)) }}
{{- end }}
{{- /* JetStream counts nanoseconds in 63 bits. */}}
{{- if gt (int64 $seconds) (mul 100000 86400) }}{{ fail (printf "stream.%s is at most 100000d. 0d is for ever." $key) }}{{ end }}
{{- end }}
{{- if and $stream.maxBytes (not (regexMatch "^(?i)[0-9]{1,16}(\\.[0-9]+)? ?([kmgt]i?)?b?$" $stream.maxBytes)) }}
{{- fail (printf "stream.maxBytes is %q. Give a size such as 15GiB or 2TB." $stream.maxBytes) }}
{{- end }}

{{- if not $nats.externalUrl }}
{{- if .Values.nats.domain }}
{{- fail "nats.domain is for servers of your own. Give nats.externalUrl too, or leave it out." }}
{{- end }}
{{- if gt (int $stream.replicas) 3 }}
{{- fail (printf "stream.replicas is %d, and the chart runs three NATS servers. Ask for at most 3." (int $stream.replicas)) }}
{{- end }}
{{- $most := div (mul (include "belay.bytes" $nats.storage) 80) 100 }}
{{- if and $stream.maxBytes (gt (include "belay.bytes" $stream.maxBytes | int64) $most) }}
{{- fail (printf "stream.maxBytes is %s, and nats.storage of %s has room for %dMiB. Lower the one, or raise the other." $stream.maxBytes $nats.storage (div $most 1048576)) }}
{{- end }}
{{- end }}

{{- if and (include "belay.exposesGateways" .) $gateway.http.tokenSecret (not $gateway.http.tlsSecret) }}
{{- fail "With gateway.http.expose, tokens need TLS. Set gateway.http.tlsSecret." }}
{{- end }}
{{- if ne (eq $gateway.seccompProfile.type "Localhost") (not (empty $gateway.seccompProfile.localhostProfile)) }}
{{- fail "gateway.seccompProfile takes localhostProfile with the type Localhost, and with no other." }}
{{- end }}

{{- if not (or .Values.config .Values.existingConfigMap) }}
{{- if not (include "belay.provisions" .) }}
{{- fail "Give the configuration with --set-file config=fleet.yaml, or set existingConfigMap. ProviderEdges need the provisioner: see provisioner.replicas and nats.credentials.provisionerSecret." }}
{{- end }}
{{- if and (include "belay.ownsUsers" .) (not $gateway.nodes) }}
{{- fail "Give the configuration with --set-file config=fleet.yaml, or list the nodes of your ProviderEdges in gateway.nodes." }}
{{- end }}
{{- end }}
