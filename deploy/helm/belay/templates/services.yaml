{{- $nats := list $ .Values.nats.credentials.serviceSecret "service" }}
{{- range $name, $service := .Values.services }}
{{- $me := list $ $name }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  replicas: {{ $service.replicas }}
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: {{- include "belay.selector" $me | nindent 6 }}
  template:
    metadata: {{- include "belay.podMetadata" (list $ $name $service (include "belay.scraped" $ | fromYaml)) | nindent 6 }}
    spec:
      {{- include "belay.unprivilegedPod" $me | nindent 6 }}
      {{- include "belay.placement" $service | indent 6 }}
      containers:
        - name: {{ $name }}
          {{- include "belay.image" $ | nindent 10 }}
          args:
            - serve
            - {{ $name }}
            - --http=[$(POD_IP)]:9464
            - --stream-max-age={{ $.Values.stream.maxAge }}
            - --history-max-age={{ $.Values.stream.historyMaxAge }}
            {{- with $.Values.alertmanager }}
            - {{ join "," . | print "--alertmanager=" | quote }}
            {{- end }}
            {{- with $.Values.stream.maxBytes }}
            - --stream-max-bytes={{ . }}
            {{- end }}
            {{- with $.Values.stream.replicas }}
            - --stream-replicas={{ . }}
            {{- end }}
            {{- include "belay.natsArgs" $nats | nindent 12 }}
          {{- include "belay.servingContainer" $service | nindent 10 }}
          resources: {{ toJson $.Values.serviceResources }}
      volumes: {{- include "belay.natsVolume" (list $ (index $nats 1) "nats-service") | nindent 8 }}
---
{{ include "belay.disruptionBudget" $me }}
{{- end }}
