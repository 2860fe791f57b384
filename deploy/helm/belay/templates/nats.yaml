{{- if not .Values.nats.externalUrl }}
{{- $me := list $ "nats" }}
{{- $nats := .Values.nats }}
{{- $name := printf "%s-nats" (include "belay.name" .) }}
{{- $keys := include "belay.natsKeys" . | fromJson }}
{{- $users := "" }}
{{- if include "belay.ownsUsers" . }}{{ $users = include "belay.authorization" . }}{{ end }}
{{- range $component, $data := $keys }}{{ include "belay.secret" (list $ $component $data) }}{{ end }}
---
apiVersion: v1
kind: ConfigMap
metadata: {{- include "belay.metadata" $me | nindent 2 }}
data:
  nats.conf: |
    server_name: $POD_NAME
    port: 4222
    http_port: 8222
    jetstream { store_dir: /data, max_file_store: {{ include "belay.maxFileStore" . }}, sync_interval: always }
    cluster {
      name: {{ quote $name }}
      port: 6222
      no_advertise: true
      routes: [
        {{- range until 3 }}
        "nats://{{ $name }}-{{ . }}.{{ $name }}-routes.{{ $.Release.Namespace }}.svc:6222"
        {{- end }}
      ]
      tls { cert_file: /etc/nats/route/tls.crt, key_file: /etc/nats/route/tls.key, ca_file: /etc/nats/route/ca.crt }
    }
    tls {
      cert_file: /etc/nats/tls.crt
      key_file: /etc/nats/tls.key
      {{- if $users }}
      ca_file: /etc/nats/clients.crt
      verify_and_map: true
      {{- end }}
    }
    include authorization.conf
  {{- with $users }}
  authorization.conf: | {{- nindent 4 . }}
  {{- end }}
---
apiVersion: v1
kind: Service
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  selector: {{- include "belay.selector" $me | nindent 4 }}
  ports: [{ name: client, port: 4222 }]
---
apiVersion: v1
kind: Service
metadata: {{- include "belay.metadata" (list $ "nats-routes") | nindent 2 }}
spec:
  clusterIP: None
  # The servers must find each other before any of them is ready.
  publishNotReadyAddresses: true
  selector: {{- include "belay.selector" $me | nindent 4 }}
  ports: [{ name: routes, port: 6222 }]
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  replicas: 3
  serviceName: {{ $name }}-routes
  podManagementPolicy: Parallel
  updateStrategy: { type: {{ $nats.updateStrategy }} }
  selector:
    matchLabels: {{- include "belay.selector" $me | nindent 6 }}
  template:
    {{- /* A server reads its users, its certificates and its limit when it starts. */}}
    {{- $checksum := list $users (get $keys "nats-server") (get $keys "nats-route") $nats.storage | toJson | sha256sum }}
    metadata: {{- include "belay.podMetadata" (list $ "nats" $nats (dict "checksum/access" $checksum)) | nindent 6 }}
    spec:
      {{- include "belay.unprivilegedPod" $me | nindent 6 }}
      {{- include "belay.placement" $nats | indent 6 }}
      shareProcessNamespace: true
      containers:
        - name: nats
          image: {{ quote $nats.image }}
          args: [--config, /etc/nats/nats.conf, --pid, /run/nats/pid]
          env:
            - { name: POD_NAME, valueFrom: { fieldRef: { fieldPath: metadata.name } } }
            {{- include "belay.env" $nats | indent 12 }}
          ports:
            - { name: client, containerPort: 4222 }
            - { name: routes, containerPort: 6222 }
            - { name: monitor, containerPort: 8222 }
          # The whole check passes once this server's streams have caught up, which a rolling restart must wait for.
          startupProbe: { httpGet: { path: /healthz, port: monitor }, periodSeconds: 5, failureThreshold: 180 }
          readinessProbe: { httpGet: { path: '/healthz?js-server-only=true', port: monitor } }
          livenessProbe: { httpGet: { path: '/healthz?js-enabled-only=true', port: monitor }, timeoutSeconds: 5 }
          resources: {{ toJson $nats.resources }}
          securityContext: {{- include "belay.confined" list | nindent 12 }}
          volumeMounts:
            - { name: config, mountPath: /etc/nats, readOnly: true }
            - { name: data, mountPath: /data }
            - { name: run, mountPath: /run/nats }
        # Secrets of your own are renewed without Helm, and a server reads them again only on SIGHUP.
        - name: reload
          {{- include "belay.image" $ | nindent 10 }}
          command: [/bin/sh, -c]
          args:
            - |
              trap exit TERM
              files() { cat /etc/nats/*.* /etc/nats/route/* | cksum; }
              read=$(files)
              while sleep 1; do
                now=$(files)
                [ "$now" = "$read" ] || { kill -HUP "$(cat /run/nats/pid)" && read=$now; }
              done
          resources: { requests: { cpu: 1m, memory: 8Mi } }
          securityContext: {{- include "belay.confined" list | nindent 12 }}
          volumeMounts:
            - { name: config, mountPath: /etc/nats, readOnly: true }
            - { name: run, mountPath: /run/nats, readOnly: true }
      volumes:
        - { name: run, emptyDir: {} }
        - name: config
          projected:
            defaultMode: 0440
            sources:
              - configMap: { name: {{ $name }} }
              - secret:
                  name: {{ $nats.tlsSecret | default (printf "%s-server" $name) | quote }}
                  items: [{ key: tls.crt, path: tls.crt }, { key: tls.key, path: tls.key }]
              - secret: { name: {{ $name }}-trust, items: [{ key: ca.crt, path: clients.crt }] }
              - secret:
                  name: {{ $name }}-route
                  items:
                    - { key: ca.crt, path: route/ca.crt }
                    - { key: tls.crt, path: route/tls.crt }
                    - { key: tls.key, path: route/tls.key }
              {{- with $nats.authorizationSecret }}
              - secret: { name: {{ quote . }} }
              {{- end }}
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $nats.storageClassName }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources: { requests: { storage: {{ $nats.storage }} } }
---
{{ include "belay.disruptionBudget" $me }}
{{- end }}
