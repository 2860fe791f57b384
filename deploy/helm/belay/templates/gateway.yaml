{{- $me := list $ "gateway" }}
{{- $gateway := .Values.gateway }}
{{- $nats := list $ .Values.nats.credentials.gatewaySecret "$(BELAY_NODE)" }}
{{- $probe := dict "port" "http" "scheme" (ternary "HTTP" "HTTPS" (empty $gateway.http.tlsSecret)) }}
{{- $isExposed := not (empty (include "belay.exposesGateways" .)) }}
{{- if not $isExposed }}{{ $_ := set $probe "host" "127.0.0.1" }}{{ end }}
{{- $aliveness := dict "httpGet" (merge (dict "path" "/healthz") $probe) }}
{{- /* Without its certificate a gateway serves no HTTP, and must go on protecting its customers. */}}
{{- if $gateway.http.tlsSecret }}{{ $aliveness = dict "exec" (dict "command" (list "belay" "show" "status")) }}{{ end }}
{{- $annotations := dict "prometheus.io/scrape" (toString $isExposed) "prometheus.io/port" (toString $gateway.http.port) }}
{{- $_ := set $annotations "prometheus.io/scheme" (lower $probe.scheme) }}
{{- $_ := set $annotations "kubectl.kubernetes.io/default-container" "gateway" }}
{{- $guardSocket := "/run/belay-guard/socket" }}
{{- if not .Values.existingConfigMap }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "belay.metadata" $me | nindent 2 }}
data:
  belay.yaml: {{ quote .Values.config }}
---
{{- end }}
apiVersion: apps/v1
kind: DaemonSet
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  # Kubernetes knows nothing of groups, so only one gateway at a time keeps two members from stopping together.
  updateStrategy:
    type: {{ $gateway.updateStrategy }}
    {{- if eq $gateway.updateStrategy "RollingUpdate" }}
    rollingUpdate: { maxUnavailable: 1, maxSurge: 0 }
    {{- end }}
  minReadySeconds: {{ $gateway.minReadySeconds }}
  selector:
    matchLabels: {{- include "belay.selector" $me | nindent 6 }}
  template:
    metadata: {{- include "belay.podMetadata" (list $ "gateway" $gateway $annotations) | nindent 6 }}
    spec:
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      automountServiceAccountToken: false
      imagePullSecrets: {{ toJson .Values.image.pullSecrets }}
      {{- include "belay.placement" $gateway | indent 6 }}
      securityContext: { supplementalGroups: {{ toJson $gateway.supplementalGroups }} }
      # SIGTERM drains, for at most 10 s. A preStop `belay drain` would outlast the restart.
      terminationGracePeriodSeconds: 30
      containers:
        - name: gateway
          {{- include "belay.image" . | nindent 10 }}
          args:
            - run
            - /etc/belay/belay.yaml
            - --http={{ ternary "[$(HOST_IP)]" "127.0.0.1" $isExposed }}:{{ $gateway.http.port }}
            {{- if include "belay.provisions" . }}
            - --await-settings
            {{- end }}
            {{- if $gateway.http.tokenSecret }}
            - --http-token-file=/etc/belay/http/tokens
            {{- end }}
            {{- if $gateway.http.tlsSecret }}
            - --http-cert=/etc/belay/http/tls.crt
            - --http-key=/etc/belay/http/tls.key
            {{- end }}
            {{- include "belay.natsArgs" $nats | nindent 12 }}
          env:
            - { name: BELAY_NODE, valueFrom: { fieldRef: { fieldPath: spec.nodeName } } }
            - { name: BELAY_DATA, value: /var/lib/belay }
            - { name: HOST_IP, valueFrom: { fieldRef: { fieldPath: status.hostIP } } }
            - { name: BELAY_GUARD_SOCKET, value: {{ $guardSocket }} }
            {{- include "belay.env" $gateway | indent 12 }}
          ports:
            - { name: http, containerPort: {{ $gateway.http.port }} }
          # An upgrade replaces a pod that is not ready at once, outside maxUnavailable. So a gateway that has been
          # ready stays so for ten minutes, however its peer's restart makes it waver.
          readinessProbe:
            httpGet: {{ toJson (merge (dict "path" "/readyz") $probe) }}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 300
          # A gateway that waits for its ProviderEdge answers no probe, and is not restarted for that within a day.
          startupProbe: {{ toJson (merge (dict "periodSeconds" 2 "timeoutSeconds" 5 "failureThreshold" 43200) $aliveness) }}
          livenessProbe: {{ toJson (merge (dict "periodSeconds" 10 "timeoutSeconds" 5 "failureThreshold" 6) $aliveness) }}
          resources: {{ toJson $gateway.resources }}
          securityContext:
            # Kubernetes gives added capabilities to user 0 only.
            runAsUser: 0
            runAsGroup: 0
            seccompProfile: {{ toJson $gateway.seccompProfile }}
            {{- include "belay.confined" (list "NET_ADMIN" "NET_RAW" "NET_BIND_SERVICE" "SYS_NICE" "BPF" "PERFMON") | nindent 12 }}
          volumeMounts:
            - { name: config, mountPath: /etc/belay, readOnly: true }
            - { name: nats, mountPath: /etc/belay-nats, readOnly: true }
            - { name: data, mountPath: /var/lib/belay }
            - { name: guard, mountPath: {{ dir $guardSocket }} }
            {{- range $index, $path := $gateway.hostPaths }}
            - { name: host-{{ $index }}, mountPath: {{ quote $path }} }
            {{- end }}
        # Takes the customers' links down when the gateway's container is killed, with every process in it.
        - name: guard
          {{- include "belay.image" . | nindent 10 }}
          args: [guard, {{ $guardSocket }}]
          resources: {{ toJson $gateway.guardResources }}
          securityContext:
            runAsUser: 0
            runAsGroup: 0
            seccompProfile: { type: RuntimeDefault }
            {{- include "belay.confined" (list "NET_ADMIN") | nindent 12 }}
          volumeMounts:
            - { name: guard, mountPath: {{ dir $guardSocket }} }
      volumes:
        - { name: guard, emptyDir: { medium: Memory } }
        - name: config
          projected:
            defaultMode: 0400
            sources:
              - configMap: { name: {{ .Values.existingConfigMap | default (printf "%s-gateway" (include "belay.name" .)) | quote }} }
              {{- with .Values.keysSecret }}
              - secret: { name: {{ quote . }} }
              {{- end }}
              {{- with $gateway.http.tokenSecret }}
              - secret: { name: {{ quote . }}, optional: true, items: [{ key: tokens, path: http/tokens }] }
              {{- end }}
              {{- with $gateway.http.tlsSecret }}
              - secret:
                  name: {{ quote . }}
                  optional: true
                  items: [{ key: tls.crt, path: http/tls.crt }, { key: tls.key, path: http/tls.key }]
              {{- end }}
        {{- if include "belay.ownsUsers" . }}
        - { name: nats, hostPath: { path: {{ include "belay.keyPath" . }}, type: DirectoryOrCreate } }
        {{- else }}
        {{- include "belay.natsVolume" (list $ (index $nats 1) "gateway") | nindent 8 }}
        {{- end }}
        - { name: data, hostPath: { path: {{ quote $gateway.dataPath }}, type: DirectoryOrCreate } }
        {{- range $index, $path := $gateway.hostPaths }}
        - { name: host-{{ $index }}, hostPath: { path: {{ quote $path }}, type: Directory } }
        {{- end }}
