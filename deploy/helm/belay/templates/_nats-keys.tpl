{{/* Takes (list $ COMPONENT DATA), with the data in base64. */}}
{{- define "belay.secret" }}
---
apiVersion: v1
kind: Secret
metadata: {{- include "belay.metadata" (list (first .) (index . 1)) | nindent 2 }}
data: {{ toJson (last .) }}
{{- end }}

{{/*
The data of the Secrets that the chart's NATS needs, as JSON by component. What the cluster has is kept, unless another
authority signed it. Routes have an authority of their own, or any client's certificate could join the cluster.
*/}}
{{- define "belay.natsKeys" -}}
{{- $name := include "belay.name" . }}
{{- $days := 3650 }}
{{- $service := printf "%s-nats.%s.svc" $name .Release.Namespace }}
{{- $routes := printf "*.%s-nats-routes.%s.svc" $name .Release.Namespace }}
{{- /* 127.0.0.1 is for `kubectl port-forward`. */}}
{{- $clients := dict "nats-server" (dict "cn" "server" "names" (list $service) "ips" (list "127.0.0.1")) }}
{{- if include "belay.ownsUsers" . }}
{{- range list "service" "console" "operator" }}{{ $_ := set $clients (printf "nats-%s" .) (dict "cn" .) }}{{ end }}
{{- range compact (splitList " " (include "belay.nodes" .)) }}
{{- $_ := set $clients (include "belay.nodeKey" .) (dict "cn" (printf "gateway.%s" .)) }}
{{- end }}
{{- end }}
{{- $issued := dict "nats-authority" $clients "nats-route-authority" (dict "nats-route" (dict "cn" "route" "names" (list $routes))) }}
{{- $keys := dict }}
{{- range $authority, $holders := $issued }}
{{- $kept := (lookup "v1" "Secret" $.Release.Namespace (printf "%s-%s" $name $authority)).data }}
{{- $ca := "" }}
{{- if $kept }}{{ $ca = buildCustomCert (get $kept "tls.crt") (get $kept "tls.key") }}
{{- else }}{{ $ca = genCA (printf "%s-%s" $name $authority) $days }}{{ end }}
{{- $_ := set $keys $authority (dict "tls.crt" (b64enc $ca.Cert) "tls.key" (b64enc $ca.Key)) }}
{{- range $component, $holder := $holders }}
{{- $data := (lookup "v1" "Secret" $.Release.Namespace (printf "%s-%s" $name $component)).data | default dict }}
{{- if ne (get $data "ca.crt") (b64enc $ca.Cert) }}
{{- $made := genSignedCert $holder.cn ($holder.ips | default list) ($holder.names | default list) $days $ca }}
{{- $data = dict "ca.crt" (b64enc $ca.Cert) "tls.crt" (b64enc $made.Cert) "tls.key" (b64enc $made.Key) }}
{{- end }}
{{- $_ := set $keys $component $data }}
{{- end }}
{{- end }}
{{- /* A host can read the whole of any Secret that its pods mount, so what they trust is kept apart from every key. */}}
{{- $_ := set $keys "nats-trust" (dict "ca.crt" (get (get $keys "nats-authority") "tls.crt")) }}
{{- toJson $keys }}
{{- end }}
