groups:
  - name: belay
    rules:
      - alert: BelayBundleActiveNowhere
        expr: sum by (group, system, roid) (belay_bundle_active) == 0
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: 'No PE forwards the bundle with ROID {{ $labels.roid }} of group {{ $labels.group }}. See `belay show mlacp`.'
      - alert: BelayCriticalAlarm
        expr: belay_alarms{severity="critical"} > 0
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.node }} has raised {{ $labels.code }}. See `belay show alarms`.'
      - alert: BelayMajorAlarm
        expr: belay_alarms{severity="major"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.node }} has raised {{ $labels.code }}. See `belay show alarms`.'
      - alert: BelayGatewayGone
        expr: max by (node) (max_over_time(belay_ready[1h])) unless on (node) belay_ready
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.node }} has stopped reporting.'
      - alert: BelayNotReady
        expr: belay_ready == 0 and on (node) belay_drained == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.node }} could not take over from its peers. See `belay show status`.'
      - alert: BelayLeftDrained
        expr: belay_drained == 1
        for: 4h
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.node }} has been drained for four hours. `belay drain --undo` ends that.'
      - alert: BelayFleetDegraded
        expr: count by (code) (belay_alarms{code=~"nats-unreachable|log-not-shipped"}) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} gateways have raised {{ $labels.code }}. Their customers are still protected.'
