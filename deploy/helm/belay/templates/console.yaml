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
    metadata: {{- include "belay.podMetadata" (list $ "console" .Values.console dict) | nindent 6 }}
    spec:
      {{- include "belay.unprivilegedPod" $me | nindent 6 }}
      {{- include "belay.placement" .Values.console | indent 6 }}
      containers:
        - name: console
          {{- include "belay.image" $ | nindent 10 }}
          args:
            - serve
            - console
            # It has no sign-in, so only `kubectl port-forward` reaches it.
            - --http=127.0.0.1:8080
            {{- include "belay.natsArgs" $nats | nindent 12 }}
          env: {{ toJson (.Values.console.env | default list) }}
          ports:
            - { name: http, containerPort: 8080 }
          {{- range $probe, $path := dict "readinessProbe" "readyz" "livenessProbe" "healthz" }}
          {{ $probe }}:
            exec:
              command: [node, -e, "fetch('http://127.0.0.1:8080/{{ $path }}').then(({ ok }) => process.exit(ok ? 0 : 1))"]
            timeoutSeconds: 30
          {{- end }}
          resources: {{ toJson .Values.console.resources }}
          securityContext: {{- include "belay.confined" list | nindent 12 }}
          volumeMounts:
            - { name: nats, mountPath: /etc/belay-nats, readOnly: true }
      volumes: {{- include "belay.natsVolume" (list $ (index $nats 1) "nats-console") | nindent 8 }}
---
apiVersion: v1
kind: Service
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  selector: {{- include "belay.selector" $me | nindent 4 }}
  ports:
    - { name: http, port: 8080, targetPort: http }
{{- end }}
