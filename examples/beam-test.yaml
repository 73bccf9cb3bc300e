# A beam test with two TDCs, a scaler and an ADC. docs/physics.md explains it. To rehearse it with no hardware, run each
# of these in a terminal of its own, and open the panel at http://127.0.0.1:8080:
#
#   srod emulate examples/beam-test.yaml --rate 2kHz --spill 2s:2s
#   srod run examples/beam-test.yaml --spills 10
segment: beam
sourceId: 0x00a10001
boardTypes: { tdc: hul-mhtdc, scaler: hul-scaler, adc: adc-sitcp }
links:
  - { name: tdc-1, kind: tdc, host: 127.0.0.1, port: 24001, rbcpPort: 24101, triggerSource: true }
  - { name: tdc-2, kind: tdc, host: 127.0.0.1, port: 24002, rbcpPort: 24102 }
  - { name: scaler-1, kind: scaler, host: 127.0.0.1, port: 24003, rbcpPort: 24103 }
  - { name: adc-1, kind: adc, host: 127.0.0.1, port: 24004, rbcpPort: 24104 }

quantities:
  start: { link: tdc-1, table: leading, where: channel == 0, value: time }
  stop: { link: tdc-2, table: leading, where: channel == 1, value: time }
  hits: { table: leading, take: count }
  peak: { link: adc-1, table: samples, where: channel == 2, value: value - 528, take: max }
  tof: (stop - start) * 0.83 # in ns

histograms:
  tof: { x: tof, bins: [60, 12.865, 62.665], where: hits >= 2 }
  peak: { x: peak, bins: [64, 0, 3200], where: peak > 100 }
  walk: { x: peak, bins: [32, 0, 3200], y: tof, yBins: [30, 25.315, 50.215], where: peak > 100 }

channels:
  tdc-1: { 0: start counter, 1: trigger counter, 2..127: hodoscope }
  tdc-2: { 0: veto counter, 1: stop counter, 2..127: hodoscope }

scalers:
  requested: { link: scaler-1, table: scaler, where: index == 0, value: count }
  accepted: { link: scaler-1, table: scaler, where: index == 1, value: count }
  efficiency: accepted / requested
spill: { pauseMs: 1000 }
alarms:
  scalers: [{ scaler: efficiency, below: 0.8 }]

select: { keep: abs(tof - 37) < 4, prescale: 100 }
