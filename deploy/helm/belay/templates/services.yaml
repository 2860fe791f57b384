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
    metadata:
      labels: {{- include "belay.selector" $me | nindent 8 }}
      annotations: { prometheus.io/scrape: 'true', prometheus.io/port: '9464' }
    spec:
      {{- include "belay.unprivilegedPod" $me | nindent 6 }}
      containers:
        - name: {{ $name }}
          {{- include "belay.image" $ | nindent 10 }}
          args:
            - serve
            - {{ $name }}
            - --http=[$(POD_IP)]:9464
            - --stream-max-age={{ $.Values.stream.maxAge }}
            {{- with $.Values.stream.maxBytes }}
            - --stream-max-bytes={{ . }}
            {{- end }}
            {{- with $.Values.stream.replicas }}
            - --stream-replicas={{ . }}
            {{- end }}
            {{- include "belay.natsArgs" $nats | nindent 12 }}
          env:
            - { name: POD_IP, valueFrom: { fieldRef: { fieldPath: status.podIP } } }
          ports:
            - { name: http, containerPort: 9464 }
          readinessProbe: { httpGet: { path: /readyz, port: http }, periodSeconds: 2 }
          livenessProbe: { httpGet: { path: /healthz, port: http }, timeoutSeconds: 5 }
          resources: {{ toJson $.Values.serviceResources }}
          securityContext: {{- include "belay.confined" list | nindent 12 }}
          volumeMounts:
            - { name: nats, mountPath: /etc/belay-nats, readOnly: true }
      volumes: {{- include "belay.natsVolume" (list $ (index $nats 1) "nats-service") | nindent 8 }}
---
{{ include "belay.disruptionBudget" $me }}
{{- end }}
