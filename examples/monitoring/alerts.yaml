# Prometheus alert rules for srod. Add this file to `rule_files`, and scrape /metrics on the control port.
groups:
  - name: srod
    rules:
      - alert: SrodNoData
        expr: rate(srod_events_total[1m]) == 0 and on (instance, segment) srod_state{state="RUNNING"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Segment {{ $labels.segment }} is running, but builds no events.
      - alert: SrodLongBusy
        expr: rate(srod_busy_seconds_total[1m]) > 0.5 and on (instance, segment) srod_state{state="RUNNING"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: Segment {{ $labels.segment }} is busy more than half of the time. The panel names the cause.
      - alert: SrodLinkDropped
        expr: srod_link_state{state=~"dropped|down"} == 1 and on (instance, segment) srod_state{state="RUNNING"} == 1
        for: 15s
        labels: { severity: warning }
        annotations:
          summary: Link {{ $labels.link }} of segment {{ $labels.segment }} is {{ $labels.state }}.
      - alert: SrodSegmentLost
        expr: srod_segment_up == 0
        for: 15s
        labels: { severity: critical }
        annotations:
          summary: The root controller does not hear from segment {{ $labels.segment }}.
      - alert: SrodRunIncomplete
        expr: srod_run_incomplete == 1 and on (instance, segment) srod_state{state="RUNNING"} == 1
        labels: { severity: critical }
        annotations:
          summary: Segment {{ $labels.segment }} has lost events in this run. The panel names the cause.
      - alert: SrodDiskFilling
        expr: srod_disk_time_left_seconds < 1800 or srod_disk_free_bytes < 2^30
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: The disk of segment {{ $labels.segment }} is nearly full.
