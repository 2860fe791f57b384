{{- define "belay.name" -}}
{{ ternary .Release.Name (printf "%s-belay" .Release.Name) (contains "belay" .Release.Name) | trunc 40 | trimSuffix "-" }}
{{- end }}

{{/* These two take (list $ COMPONENT). */}}
{{- define "belay.selector" -}}
app.kubernetes.io/name: belay
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "belay.metadata" -}}
name: {{ include "belay.name" (first .) }}-{{ last . }}
labels:
  {{- include "belay.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ (first .).Release.Service }}
  {{- with (first .).Values.commonLabels }}{{ toYaml . | nindent 2 }}{{ end }}
{{- with (first .).Values.commonAnnotations }}
annotations: {{ toJson . }}
{{- end }}
{{- end }}

{{- define "belay.image" -}}
{{- $image := .Values.image }}
{{- $version := printf ":%s" ($image.tag | default .Chart.AppVersion) }}
{{- with $image.digest }}{{ $version = printf "@%s" . }}{{ end -}}
image: {{ print $image.repository $version | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{- end }}

{{- define "belay.natsUrl" -}}
{{ .Values.nats.externalUrl | default (printf "tls://%s-nats.%s.svc:4222" (include "belay.name" .) .Release.Namespace) }}
{{- end }}

{{/* Takes (list $ SECRET KEY), which name the credentials for users that the chart did not make. */}}
{{- define "belay.natsArgs" -}}
{{- $nats := (first .).Values.nats -}}
- {{ printf "--nats=%s" (include "belay.natsUrl" (first .)) | quote }}
{{- with $nats.domain }}
- {{ printf "--nats-domain=%s" . | quote }}
{{- end }}
{{- if include "belay.ownsUsers" (first .) }}
- --nats-cert=/etc/belay-nats/tls.crt
- --nats-key=/etc/belay-nats/tls.key
{{- else if index . 1 }}
- --nats-{{ $nats.credentials.kind }}=/etc/belay-nats/{{ last . }}
{{- end }}
{{- if or $nats.tlsSecret (not $nats.externalUrl) }}
- --nats-ca=/etc/belay-nats/ca.crt
{{- end }}
{{- end }}

{{/* Takes (list $ SECRET COMPONENT): the credentials as above, or else the chart's own. A gateway starts without. */}}
{{- define "belay.natsVolume" -}}
{{- $nats := (first .).Values.nats }}
{{- $name := include "belay.name" (first .) }}
{{- $optional := eq (last .) "gateway" -}}
- name: nats
  projected:
    defaultMode: 0440
    sources:
      {{- if include "belay.ownsUsers" (first .) }}
      - secret:
          name: {{ $name }}-{{ last . }}
          items: [{ key: tls.crt, path: tls.crt }, { key: tls.key, path: tls.key }]
      {{- else if index . 1 }}
      - secret: { name: {{ quote (index . 1) }}, optional: {{ $optional }} }
      {{- end }}
      {{- with $nats.tlsSecret | default (ternary (printf "%s-nats-trust" $name) "" (empty $nats.externalUrl)) }}
      - secret: { name: {{ quote . }}, optional: {{ $optional }}, items: [{ key: ca.crt, path: ca.crt }] }
      {{- end }}
      - downwardAPI: { items: [{ path: .pod, fieldRef: { fieldPath: metadata.name } }] }
{{- end }}

{{/* Takes (list $ COMPONENT). */}}
{{- define "belay.unprivilegedPod" -}}
automountServiceAccountToken: {{ eq (last .) "provisioner" }}
imagePullSecrets: {{ toJson (first .).Values.image.pullSecrets }}
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: { type: RuntimeDefault }
topologySpreadConstraints:
  - maxSkew: 1
    topologyKey: kubernetes.io/hostname
    whenUnsatisfiable: ScheduleAnyway
    labelSelector:
      matchLabels: {{- include "belay.selector" . | nindent 8 }}
{{- end }}

{{/* Takes the capabilities to keep. */}}
{{- define "belay.confined" -}}
allowPrivilegeEscalation: false
readOnlyRootFilesystem: true
capabilities: { drop: [ALL], add: {{ toJson . }} }
{{- end }}

{{/* Takes (list $ COMPONENT). */}}
{{- define "belay.disruptionBudget" -}}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "belay.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "belay.selector" . | nindent 6 }}
{{- end }}
