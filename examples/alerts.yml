# Prometheus alert rules for workers scraped as job="truestar". Tune the thresholds to your traffic.
groups:
  - name: truestar
    rules:
      - alert: TruestarDown
        expr: absent(up{job="truestar"} == 1)
        for: 2m
        labels: {severity: page}
        annotations: {summary: "No worker answers, so scores are frozen."}
      - alert: TruestarStalled
        expr: max by (instance) (truestar_stalled_seconds) > 60
        for: 5m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.instance }} makes no progress; its /readyz says why."}
      - alert: TruestarFallingBehind
        expr: sum by (stage) (truestar_lag_records) > 100000 and sum by (stage) (deriv(truestar_lag_records[10m])) > 0
        for: 15m
        labels: {severity: ticket}
        annotations: {summary: "The backlog before {{ $labels.stage }} keeps growing."}
      - alert: TruestarSlowCommits
        expr: histogram_quantile(0.99, sum by (le) (rate(truestar_commit_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: ticket}
        annotations: {summary: "Commits take over a second; look at Redis and Kafka."}
      - alert: TruestarDeadLetters
        expr: sum(rate(truestar_dead_letters_total[10m])) > 0.01 * sum(rate(truestar_events_total[10m]))
        for: 10m
        labels: {severity: ticket}
        annotations: {summary: "Over 1% of the input is refused; run truestar dead-letters list."}
      - alert: TruestarRefinementFailing
        expr: sum(increase(truestar_refinement_failures_total[30m])) >= 3
        labels: {severity: ticket}
        annotations: {summary: "Refinement keeps failing, so rings go unnoticed."}
      - alert: TruestarManyHolds
        expr: sum(rate(truestar_holds_total[1h])) > 0.1 * sum(rate(truestar_events_total{topic="ratings"}[1h]))
        for: 30m
        labels: {severity: moderators}
        annotations: {summary: "Over a tenth of new ratings are held."}
      - alert: TruestarFlagRaised
        expr: sum(increase(truestar_flags_total{state="raised"}[15m])) > 0
        labels: {severity: moderators}
        annotations: {summary: "New flags wait in the console."}
