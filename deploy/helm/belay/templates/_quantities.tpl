{{/* Takes a size, in Kubernetes' form (20Gi) or in Belay's (15GiB), and gives its bytes. */}}
{{- define "belay.bytes" -}}
{{- $unit := regexFind "[a-z]*$" (lower .) }}
{{- $bytes := regexFind "^[0-9.]+" . | float64 }}
{{- range until (get (dict "k" 1 "m" 2 "g" 3 "t" 4) (trunc 1 $unit) | int) }}
{{- $bytes = mulf $bytes (ternary 1024 1000 (contains "i" $unit)) }}
{{- end }}
{{- int64 $bytes }}
{{- end }}

{{/* Takes a duration such as 30d or 1h30m, and gives its whole seconds, or nothing if it is none. */}}
{{- define "belay.seconds" -}}
{{- $term := "[0-9]+(\\.[0-9]+)? ?(days?|d|hours?|hr|h|minutes?|mins?|m|seconds?|secs?|s)" }}
{{- if regexMatch (printf "^(%s ?)+$" $term) . }}
{{- $seconds := 0.0 }}
{{- range regexFindAll $term . -1 }}
{{- $unit := get (dict "d" 86400 "h" 3600 "m" 60 "s" 1) (regexFind "[a-z]" .) }}
{{- $seconds = addf $seconds (mulf (regexFind "^[0-9.]+" .) $unit) }}
{{- end }}
{{- int64 (minf $seconds 1e15) }}
{{- end }}
{{- end }}

{{/*
What JetStream may store on each server. Left to itself, a server takes 75% of the space that is free at each start,
so it refuses every write if it restarts half full. The rest of the volume is for the file system and Raft's logs.
*/}}
{{- define "belay.maxFileStore" -}}
{{ div (mul (include "belay.bytes" .Values.nats.storage) 85) 100 }}
{{- end }}
