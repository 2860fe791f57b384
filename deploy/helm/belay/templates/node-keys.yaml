{{- /*
The gateways are one DaemonSet, so that they upgrade one at a time, and its pods all mount the same Secrets. So each
node has a small pod that mounts that node's Secret alone and copies it to the host, where the gateway finds it.
*/}}
{{- if include "belay.ownsUsers" . }}
{{- range $node := compact (splitList " " (include "belay.nodes" .)) }}
{{- $component := include "belay.nodeKey" $node }}
{{- $me := list $ $component }}
---
apiVersion: apps/v1
kind: DaemonSet
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  selector:
    matchLabels: {{- include "belay.selector" $me | nindent 6 }}
  template:
    metadata: {{- include "belay.podMetadata" (list $ $component $.Values.gateway.keyPods dict) | nindent 6 }}
    spec:
      automountServiceAccountToken: false
      imagePullSecrets: {{ toJson $.Values.image.pullSecrets }}
      nodeSelector: {{ toJson $.Values.gateway.nodeSelector }}
      affinity:
        nodeAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            nodeSelectorTerms:
              - matchFields: [{ key: metadata.name, operator: In, values: [{{ quote $node }}] }]
      tolerations: {{ toJson $.Values.gateway.tolerations }}
      terminationGracePeriodSeconds: 1
      containers:
        - name: key
          {{- include "belay.image" $ | nindent 10 }}
          command: [/bin/sh, -c]
          args:
            - |
              umask 077
              while node -e '
                for (const name of ["ca.crt", "tls.crt", "tls.key"]) {
                  fs.writeFileSync("/host/new", fs.readFileSync("/etc/belay-nats/" + name));
                  fs.renameSync("/host/new", "/host/" + name);
                }'
              do sleep 60; done
              exit 1
          resources: { requests: { cpu: 1m, memory: 16Mi } }
          securityContext:
            runAsUser: 0
            runAsGroup: 0
            seccompProfile: { type: RuntimeDefault }
            {{- include "belay.confined" list | nindent 12 }}
          volumeMounts:
            - { name: nats, mountPath: /etc/belay-nats, readOnly: true }
            - { name: host, mountPath: /host }
      volumes:
        {{- include "belay.natsVolume" (list $ "" $component) | nindent 8 }}
        - { name: host, hostPath: { path: {{ include "belay.keyPath" $ }}, type: DirectoryOrCreate } }
{{- end }}
{{- end }}
