{{/* Not empty when the gateways serve HTTP on their hosts' addresses. Tokens may not go there without TLS. */}}
{{- define "belay.exposesGateways" -}}
{{- $http := .Values.gateway.http }}
{{- if eq (toString $http.expose) "true" }}yes
{{- else if and (eq (toString $http.expose) "auto") (or $http.tlsSecret (not $http.tokenSecret)) }}yes
{{- end }}
{{- end }}

{{/* Not empty when the chart runs the provisioner. With users of your own, it needs one of them. */}}
{{- define "belay.provisions" -}}
{{- $credentials := .Values.nats.credentials }}
{{- $hasUsers := or $credentials.gatewaySecret $credentials.serviceSecret }}
{{- if and .Values.provisioner.replicas (or $credentials.provisionerSecret (not $hasUsers)) }}yes{{ end }}
{{- end }}

{{/* Takes (list $ COMPONENT VALUES ANNOTATIONS): a part's values, and the annotations that the chart gives its pods. */}}
{{- define "belay.podMetadata" -}}
{{- $part := index . 2 -}}
labels:
  {{- include "belay.selector" (slice . 0 2) | nindent 2 }}
  {{- with merge dict ($part.podLabels | default dict) (first .).Values.commonLabels }}{{ toYaml . | nindent 2 }}{{ end }}
annotations: {{ toJson (merge dict ($part.podAnnotations | default dict) (last .)) }}
{{- end }}

{{/* These two take a part's values. */}}
{{- define "belay.placement" -}}
{{- range $key, $value := pick . "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{ $key }}: {{ toJson $value }}
{{- end }}
{{- end }}

{{- define "belay.env" -}}
{{- range .env }}
- {{ toJson . }}
{{- end }}
{{- end }}

{{/* The annotations of a pod that serves its metrics on the usual port. */}}
{{- define "belay.scraped" -}}
{ prometheus.io/scrape: 'true', prometheus.io/port: '9464' }
{{- end }}

{{/* Takes the values of a service or of the provisioner, whose containers are alike in these. */}}
{{- define "belay.servingContainer" -}}
env:
  - { name: POD_IP, valueFrom: { fieldRef: { fieldPath: status.podIP } } }
  {{- include "belay.env" . | indent 2 }}
ports:
  - { name: http, containerPort: 9464 }
readinessProbe: { httpGet: { path: /readyz, port: http }, periodSeconds: 2 }
livenessProbe: { httpGet: { path: /healthz, port: http }, timeoutSeconds: 5 }
securityContext: {{- include "belay.confined" list | nindent 2 }}
volumeMounts:
  - { name: nats, mountPath: /etc/belay-nats, readOnly: true }
{{- end }}
