{{- if include "belay.provisions" . }}
{{- $me := list $ "provisioner" }}
{{- $name := printf "%s-provisioner" (include "belay.name" .) }}
{{- $provisioner := .Values.provisioner }}
{{- $nats := list $ .Values.nats.credentials.provisionerSecret "provisioner" }}
{{- $subjects := list (dict "kind" "ServiceAccount" "name" $name "namespace" .Release.Namespace) }}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "belay.metadata" $me | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "belay.metadata" $me | nindent 2 }}
rules:
  - { apiGroups: [belay.dev], resources: [circuits, provideredges], verbs: [list, watch] }
  # Finalizers are a part of the Circuit itself.
  - { apiGroups: [belay.dev], resources: [circuits, circuits/status, provideredges/status], verbs: [patch] }
  - { apiGroups: [''], resources: [events], verbs: [create] }
  # RBAC cannot limit `create` to a name.
  - { apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create] }
  - { apiGroups: [coordination.k8s.io], resources: [leases], resourceNames: [belay-provisioner], verbs: [get, update] }
  # Before it removes a circuit, it makes sure that neither the namespace nor the CRD is being deleted.
  - { apiGroups: [''], resources: [namespaces], resourceNames: [{{ quote .Release.Namespace }}], verbs: [get] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {{- include "belay.metadata" $me | nindent 2 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }} }
subjects: {{ toJson $subjects }}
---
{{- $clusterName := printf "%s:%s" .Release.Namespace $name }}
{{- $clusterWide := set (include "belay.metadata" $me | fromYaml) "name" $clusterName }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: {{ toJson $clusterWide }}
rules:
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    resourceNames: [circuits.belay.dev]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: {{ toJson $clusterWide }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ quote $clusterName }} }
subjects: {{ toJson $subjects }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "belay.metadata" $me | nindent 2 }}
spec:
  replicas: {{ $provisioner.replicas }}
  selector:
    matchLabels: {{- include "belay.selector" $me | nindent 6 }}
  template:
    metadata: {{- include "belay.podMetadata" (list $ "provisioner" $provisioner (include "belay.scraped" . | fromYaml)) | nindent 6 }}
    spec:
      serviceAccountName: {{ $name }}
      {{- include "belay.unprivilegedPod" $me | nindent 6 }}
      {{- include "belay.placement" $provisioner | indent 6 }}
      containers:
        - name: provisioner
          {{- include "belay.image" $ | nindent 10 }}
          args:
            - serve
            - provisioner
            - --kubernetes
            - --http=[$(POD_IP)]:9464
            {{- include "belay.natsArgs" $nats | nindent 12 }}
          {{- include "belay.servingContainer" $provisioner | nindent 10 }}
          resources: {{ toJson $provisioner.resources }}
      volumes: {{- include "belay.natsVolume" (list $ (index $nats 1) "nats-operator") | nindent 8 }}
---
{{ include "belay.disruptionBudget" $me }}
{{- end }}
