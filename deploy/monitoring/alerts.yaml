groups:
  - name: belay
    rules:
      # Each evaluation hands the time on to the next, so a gateway that is gone is remembered for 30 days.
      - record: belay:last_seen_seconds
        expr: max by (node) (timestamp(belay_ready)) or (last_over_time(belay:last_seen_seconds[1d]) > time() - 30 * 86400)
      - record: belay:planned_work
        expr: max by (node) (belay_planned_work)
      # Members may have different names for one bundle.
      - alert: BelayBundleActiveNowhere
        expr: >-
          sum by (group, system, roid) (belay_bundle_active) == 0 unless on (group, system, roid)
          (belay_bundle_active and on (node) belay_alarms{code="bundle-down", planned="true"})
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: 'No PE forwards the bundle with ROID {{ $labels.roid }} of group {{ $labels.group }}. See `belay show mlacp`.'
      - alert: BelayCriticalAlarm
        expr: belay_alarms{severity="critical", planned!="true"} > 0
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.node }} has raised {{ $labels.code }}. See `belay show alarms`.'
      - alert: BelayMajorAlarm
        expr: belay_alarms{severity="major", planned!="true"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.node }} has raised {{ $labels.code }}. See `belay show alarms`.'
      # A gateway that went during planned work has four hours to come back.
      - alert: BelayGatewayGone
        expr: >-
          belay:last_seen_seconds unless on (node) belay_ready
          unless on (node) last_over_time(belay:planned_work[4h]) == 1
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
        expr: count by (code) (belay_alarms{code=~"nats-unreachable|log-not-shipped|services-not-fed", planned!="true"}) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} gateways have raised {{ $labels.code }}. Their customers are still protected.'
      # The replica that has a service's alarms may change.
      - alert: BelayFleetAlarm
        expr: max by (unit, code) (belay_service_alarms{severity="critical"}) > 0
        labels: { severity: critical }
        annotations:
          summary: 'The {{ $labels.unit }} service has raised {{ $labels.code }}. See `belay show alarms`.'
      - alert: BelayServiceBehind
        expr: max by (unit) (belay_service_behind_seconds) > 30
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The {{ $labels.unit }} service is behind the gateways, and so are its answers and alarms.'
      # One that is shut down, or that its neighbour took down, raises no alarm.
      - alert: BelayControlChannelDown
        expr: belay_lmp_channel_up == 0 and on (node) belay_alarms{code="lmp-channel-down", planned!="true"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: 'Control channel {{ $labels.channel }} from {{ $labels.node }} to {{ $labels.neighbor }} is down. See `belay show lmp`.'
      - alert: BelayDataLinksUnfit
        expr: belay_alarms{code=~"lmp-test-failed|lmp-span-impaired", planned!="true"} > 0 and on (node) belay_lmp_data_links{state="Down"} > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.node }} has spare data links that could not be lit. See `belay show lmp`.'
      - alert: BelaySpanDegraded
        expr: belay_degraded_spans > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'A span of {{ $labels.node }} degrades its signal. See `belay show faults`.'
      - alert: BelayLitLinksInDoubt
        expr: belay_lmp_links_in_doubt > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value }} lit fibres from {{ $labels.node }} to {{ $labels.neighbor }} may have been swapped. Check them, and run `belay verify --accept`.'
