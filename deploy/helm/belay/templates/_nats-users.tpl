{{/* Not empty when the chart runs NATS and makes its users. */}}
{{- define "belay.ownsUsers" -}}
{{- $nats := .Values.nats }}
{{- if not (or $nats.externalUrl $nats.authorizationSecret) }}
{{- if or $nats.credentials.gatewaySecret $nats.credentials.serviceSecret $nats.credentials.consoleSecret $nats.credentials.provisionerSecret }}
{{- fail "nats.credentials are for users of your own. Give nats.authorizationSecret too, or leave them out and the chart makes the users." }}
{{- end -}}
yes
{{- end }}
{{- end }}

{{/* The nodes that get a key, separated by spaces. One whose name no Kubernetes node can have runs elsewhere. */}}
{{- define "belay.nodes" -}}
{{- $names := .Values.gateway.nodes }}
{{- if not $names }}
{{- $text := .Values.config }}
{{- with .Values.existingConfigMap }}
{{- $text = dig "data" "belay.yaml" "" (lookup "v1" "ConfigMap" $.Release.Namespace .) }}
{{- if not $text }}{{ fail (printf "Cannot read the nodes from the ConfigMap %s. List them in gateway.nodes." .) }}{{ end }}
{{- end }}
{{- $config := fromYaml $text }}
{{- with $config.Error }}{{ fail (printf "Cannot read the nodes from the configuration: %s" .) }}{{ end }}
{{- $names = keys ($config.nodes | default dict) }}
{{- end }}
{{- range sortAlpha $names }}{{ if regexMatch "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$" . }}{{ . }} {{ end }}{{ end }}
{{- end }}

{{/* Takes a node's name. The result fits in a label, and so in the name of a DaemonSet. */}}
{{- define "belay.nodeKey" -}}
{{ if regexMatch "^[a-z0-9-]{1,18}$" . }}key-{{ . }}{{ else }}key-{{ replace "." "-" . | trunc 9 }}-{{ sha256sum . | trunc 8 }}{{ end }}
{{- end }}

{{/* Where a node's key lies on its host: in memory, and apart from the log, which people copy. */}}
{{- define "belay.keyPath" -}}
/run/belay-nats/{{ .Release.Namespace }}/{{ .Release.Name }}
{{- end }}

{{/* The permissions of deploy/nats/authorization.conf, for users that are known by their certificates. */}}
{{- define "belay.authorization" -}}
authorization {
  users: [
    {{- range $name := compact (splitList " " (include "belay.nodes" .)) }}
    {{- $node := replace "." "=2e" $name }}
    {
      user: "CN=gateway.{{ $name }}"
      permissions: {
        publish: [
          "belay.event.{{ $node }}.>", "belay.alarm.{{ $node }}.*", "belay.presence.{{ $node }}",
          "belay.log.{{ $node }}.*", "belay.revision.{{ $node }}", "belay.membership.*",
          "belay.fact.{{ $node }}.*", "belay.pulse.{{ $node }}.*", "$JS.API.STREAM.MSG.GET.BELAY_FACTS",
          "$JS.API.STREAM.INFO.BELAY_LOG", "$JS.API.STREAM.MSG.GET.BELAY_LOG", "$JS.API.STREAM.MSG.GET.BELAY_REVISIONS"
        ]
        subscribe: [
          "belay.ask.{{ $node }}", "belay.ask.=all", "belay.command.{{ $node }}",
          "belay.membership.{{ $node }}", "belay.witness.{{ $node }}", "belay.refeed.{{ $node }}", "belay.refeed.=all",
          "_INBOX.gateway.{{ $node }}.>"
        ]
        allow_responses: { max: 1000, expires: "1h" }
      }
    }
    {{- end }}
    {
      user: "CN=service"
      permissions: {
        publish: [
          "$JS.API.STREAM.INFO.BELAY_LOG", "$JS.API.STREAM.CREATE.BELAY_LOG", "$JS.API.STREAM.UPDATE.BELAY_LOG",
          "$JS.API.STREAM.INFO.BELAY_REVISIONS", "$JS.API.STREAM.CREATE.BELAY_REVISIONS", "$JS.API.STREAM.UPDATE.BELAY_REVISIONS",
          "$JS.API.STREAM.INFO.BELAY_FACTS", "$JS.API.STREAM.CREATE.BELAY_FACTS", "$JS.API.STREAM.UPDATE.BELAY_FACTS",
          "$JS.API.STREAM.INFO.BELAY_CHECKPOINTS", "$JS.API.STREAM.CREATE.BELAY_CHECKPOINTS", "$JS.API.STREAM.UPDATE.BELAY_CHECKPOINTS",
          "$JS.API.STREAM.INFO.BELAY_HISTORY", "$JS.API.STREAM.CREATE.BELAY_HISTORY", "$JS.API.STREAM.UPDATE.BELAY_HISTORY",
          "$JS.API.INFO", "$JS.API.STREAM.MSG.GET.BELAY_FACTS", "$JS.API.CONSUMER.INFO.BELAY_FACTS.*",
          "$JS.API.CONSUMER.CREATE.BELAY_FACTS.>", "$JS.FC.BELAY_FACTS.>",
          "$JS.API.CONSUMER.LEADER.STEPDOWN.BELAY_FACTS.*",
          "$JS.API.STREAM.MSG.GET.BELAY_CHECKPOINTS", "$JS.API.STREAM.PURGE.BELAY_CHECKPOINTS",
          "belay.checkpoint.>", "belay.incident.*", "belay.timeline.*", "belay.replica.*", "belay.concern.*",
          "belay.refeed.*", "belay.witness.*", "belay.alarm.=fleet.*"
        ]
        subscribe: ["belay.feed.>", "belay.pulse.>", "belay.account.>", "belay.replica.*", "belay.concern.*", "_INBOX.service.>"]
        allow_responses: { max: 1000, expires: "1m" }
      }
    }
    {
      user: "CN=console"
      permissions: {
        publish: [
          "belay.ask.*", "belay.account.>", "$JS.API.STREAM.INFO.BELAY_LOG", "$JS.API.STREAM.MSG.GET.BELAY_LOG",
          "$JS.API.STREAM.INFO.BELAY_HISTORY", "$JS.API.STREAM.MSG.GET.BELAY_HISTORY", "$JS.API.STREAM.MSG.GET.BELAY_CHECKPOINTS"
        ]
        subscribe: ["belay.presence.*", "belay.alarm.>", "_INBOX.client.>"]
      }
    }
    {
      user: "CN=operator"
      permissions: {
        publish: [
          "belay.command.*",
          "belay.ask.*", "belay.account.>", "$JS.API.STREAM.INFO.BELAY_LOG", "$JS.API.STREAM.MSG.GET.BELAY_LOG",
          "$JS.API.STREAM.INFO.BELAY_HISTORY", "$JS.API.STREAM.MSG.GET.BELAY_HISTORY", "$JS.API.STREAM.MSG.GET.BELAY_CHECKPOINTS"
        ]
        subscribe: ["belay.presence.*", "belay.event.>", "belay.alarm.>", "_INBOX.client.>"]
      }
    }
  ]
}
{{- end }}
