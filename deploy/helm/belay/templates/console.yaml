{{- if .Values.console.enabled }}
{{- $me := list $ "console" }}
{{- $nats := list $ .Values.nats.credentials.consoleSecret "console" }}
{{- $signIn := .Values.console.signIn }}
{{- if and $signIn.issuer (not (and $signIn.clientId $signIn.allow (hasPrefix "https://" $signIn.url))) }}
{{- fail "console.signIn.issuer needs clientId, allow, and the https url by which browsers reach the console." }}
{{- end }}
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
            {{- if $signIn.issuer }}
            - --http=[$(POD_IP)]:8080
            - {{ printf "--url=%s" $signIn.url | quote }}
            - {{ printf "--oidc-issuer=%s" $signIn.issuer | quote }}
            - {{ printf "--oidc-client-id=%s" $signIn.clientId | quote }}
            - {{ printf "--oidc-allow=%s" (join "," $signIn.allow) | quote }}
            {{- with $signIn.scope }}
            - {{ printf "--oidc-scope=%s" . | quote }}
            {{- end }}
            {{- if $signIn.clientSecret }}
            - --oidc-secret-file=/etc/belay-oidc/secret
            {{- end }}
            {{- else }}
            # Without a sign-in, only `kubectl port-forward` reaches it.
            - --http=127.0.0.1:8080
            {{- end }}
            {{- include "belay.natsArgs" $nats | nindent 12 }}
          {{- $address := dict "name" "POD_IP" "valueFrom" (dict "fieldRef" (dict "fieldPath" "status.podIP")) }}
          env: {{ toJson (prepend (.Values.console.env | default list) $address) }}
          ports:
            - { name: http, containerPort: 8080 }
          {{- range $probe, $path := dict "readinessProbe" "readyz" "livenessProbe" "healthz" }}
          {{ $probe }}:
            {{- if $signIn.issuer }}
            httpGet: { path: /{{ $path }}, port: http }
            {{- else }}
            exec:
              command: [node, -e, "fetch('http://127.0.0.1:8080/{{ $path }}').then(({ ok }) => process.exit(ok ? 0 : 1))"]
            {{- end }}
            timeoutSeconds: 30
          {{- end }}
          resources: {{ toJson .Values.console.resources }}
          securityContext: {{- include "belay.confined" list | nindent 12 }}
          volumeMounts:
            - { name: nats, mountPath: /etc/belay-nats, readOnly: true }
            {{- if $signIn.clientSecret }}
            - { name: oidc, mountPath: /etc/belay-oidc, readOnly: true }
            {{- end }}
      volumes: {{- include "belay.natsVolume" (list $ (index $nats 1) "nats-console") | nindent 8 }}
        {{- with $signIn.clientSecret }}
        - { name: oidc, secret: { secretName: {{ quote . }} } }
        {{- end }}
---
apiVersion: v1
kind: Service
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  # It is not ready while it is stale, and then it must be reached to say why.
  publishNotReadyAddresses: true
  selector: {{- include "belay.selector" $me | nindent 4 }}
  ports:
    - { name: http, port: 8080, targetPort: http }
{{- end }}
