{{- if .Values.console.enabled }}
{{- $me := list $ "console" }}
{{- $nats := list $ .Values.nats.credentials.consoleSecret "console" }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  replicas: 1
  selector:
    matchLabels: {{- include "belay.selector" $me | nindent 6 }}
  template:
    metadata:
      labels: {{- include "belay.selector" $me | nindent 8 }}
    spec:
      {{- include "belay.unprivilegedPod" $me | nindent 6 }}
      containers:
        - name: console
          {{- include "belay.image" $ | nindent 10 }}
          args:
            - serve
            - console
            - {{ printf "--http=%s:8080" .Values.console.bind | quote }}
            {{- include "belay.natsArgs" $nats | nindent 12 }}
          ports:
            - { name: http, containerPort: 8080 }
          readinessProbe: { httpGet: { path: /readyz, port: http }, timeoutSeconds: 5 }
          livenessProbe: { httpGet: { path: /healthz, port: http }, timeoutSeconds: 30 }
          resources: {{ toJson .Values.console.resources }}
          securityContext: {{- include "belay.confined" list | nindent 12 }}
          volumeMounts:
            - { name: nats, mountPath: /etc/belay-nats, readOnly: true }
      volumes: {{- include "belay.natsVolume" $nats | nindent 8 }}
---
apiVersion: v1
kind: Service
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  selector: {{- include "belay.selector" $me | nindent 4 }}
  ports:
    - { name: http, port: 8080, targetPort: http }
{{- end }}
