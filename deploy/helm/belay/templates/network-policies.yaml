{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $ownNats := not .Values.nats.externalUrl }}
{{- $nats := list $ "nats" }}
{{- $callers := dict }}
{{- range $name, $_ := .Values.services }}{{ $_ := set $callers $name $policy.monitoringNamespace }}{{ end }}
{{- if include "belay.provisions" . }}{{ $_ := set $callers "provisioner" $policy.monitoringNamespace }}{{ end }}
{{- $signIn := .Values.console.signIn }}
{{- if .Values.console.enabled }}{{ $_ := set $callers "console" (ternary "" $signIn.ingressNamespace (not $signIn.issuer)) }}{{ end }}
{{- range $name, $namespace := $callers }}
{{- /* The provisioner needs the API server too, a sign-in its provider and a service its Alertmanager, which no label selects. */}}
{{- $needsOnlyNats := and $ownNats (ne $name "provisioner") (not (and (eq $name "console") $signIn.issuer)) (not (and (hasKey $.Values.services $name) $.Values.alertmanager)) }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "belay.metadata" (list $ $name) | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "belay.selector" (list $ $name) | nindent 6 }}
  policyTypes: {{ ternary "[Ingress, Egress]" "[Ingress]" $needsOnlyNats }}
  {{- if $namespace }}
  ingress:
    - from:
        - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: {{ quote $namespace }} } }
      ports: [{ port: http }]
  {{- end }}
  {{- if $needsOnlyNats }}
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - to:
        - podSelector:
            matchLabels: {{- include "belay.selector" $nats | nindent 14 }}
      ports: [{ port: 4222 }]
  {{- end }}
{{- end }}
{{- if $ownNats }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "belay.metadata" $nats | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "belay.selector" $nats | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: { matchLabels: { app.kubernetes.io/instance: {{ quote .Release.Name }} } }
        {{- range $policy.clientCidrs }}
        - ipBlock: { cidr: {{ quote . }} }
        {{- end }}
      ports: [{ port: 4222 }]
    - from:
        - podSelector:
            matchLabels: {{- include "belay.selector" $nats | nindent 14 }}
      ports: [{ port: 6222 }]
{{- end }}
{{- end }}
