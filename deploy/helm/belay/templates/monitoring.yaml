{{- /* `auto` makes each of these where the cluster has the Prometheus Operator, and the gateways can be scraped. */}}
{{- $wanted := dict }}
{{- range $key, $kind := dict "serviceMonitor" "ServiceMonitor" "prometheusRule" "PrometheusRule" }}
{{- $enabled := toString (get $.Values.monitoring $key).enabled }}
{{- $isExposed := include "belay.exposesGateways" $ }}
{{- if and (eq $enabled "true") (not $isExposed) }}
{{- fail (printf "monitoring.%s needs the gateways' metrics, which are on loopback. See gateway.http.expose." $key) }}
{{- end }}
{{- $isKnown := $.Capabilities.APIVersions.Has (printf "monitoring.coreos.com/v1/%s" $kind) }}
{{- if or (eq $enabled "true") (and (eq $enabled "auto") $isExposed $isKnown) }}
{{- $metadata := include "belay.metadata" (list $ "monitoring") | fromYaml }}
{{- $_ := set $wanted $key (merge $metadata (dict "labels" $.Values.monitoring.labels)) }}
{{- end }}
{{- end }}

{{- with $wanted.serviceMonitor }}
{{- $monitor := $.Values.monitoring.serviceMonitor }}
{{- $scraped := concat (list "gateway") (keys $.Values.services | sortAlpha) }}
{{- if include "belay.provisions" $ }}{{ $scraped = append $scraped "provisioner" }}{{ end }}
{{- range $scraped }}
---
apiVersion: v1
kind: Service
metadata: {{- include "belay.metadata" (list $ .) | nindent 2 }}
spec:
  clusterIP: None
  # A gateway that is not ready is the one that the rules must see.
  publishNotReadyAddresses: true
  selector: {{- include "belay.selector" (list $ .) | nindent 4 }}
  ports:
    {{- if eq . "gateway" }}
    - { name: gateway, port: {{ $.Values.gateway.http.port }}, targetPort: http }
    {{- else }}
    - { name: replica, port: 9464, targetPort: http }
    {{- end }}
{{- end }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata: {{ toJson . }}
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: belay, app.kubernetes.io/instance: {{ quote $.Release.Name }} }
  # Without honorLabels, the Service's name would take the place of Belay's own label `service`.
  endpoints:
    - { port: replica, interval: {{ $monitor.interval }}, honorLabels: true }
    - port: gateway
      interval: {{ $monitor.interval }}
      honorLabels: true
      {{- if $.Values.gateway.http.tlsSecret }}
      scheme: https
      tlsConfig: {{ $monitor.tlsConfig | default (dict "insecureSkipVerify" true) | toJson }}
      {{- end }}
{{- end }}

{{- with $wanted.prometheusRule }}
{{- $rules := $.Values.monitoring.prometheusRule.rules | default ($.Files.Get "files/alerts.yaml") | fromYaml }}
{{- if not $rules.groups }}
{{- fail "There are no rules with `groups`. This copy of the chart may have lost its link to them: add --set-file monitoring.prometheusRule.rules=deploy/monitoring/alerts.yaml." }}
{{- end }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{ toJson . }}
spec: {{- toYaml $rules | nindent 2 }}
{{- end }}
