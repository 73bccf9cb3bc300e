# Times in three emulated Sector Logic boards. docs/registers.md explains it. Each in a terminal of its own:
#
#   srod emulate examples/timing-in.yaml
#   srod scan examples/timing-in.yaml --register depth --values 0..15 --events 5k --plot share:bunch=1
segment: A1
payload: decoded
links:
  - { name: ttc, kind: ttc, host: 127.0.0.1, port: 24000, rbcpPort: 24100 }
  - name: A01-E01
    kind: endcap
    slid: 1
    host: 127.0.0.1
    port: 24001
    rbcpPort: 24101
    # Both are the emulator's own. A real board has other addresses.
    registers: &sector-logic
      depth: { address: 0x20, value: 8, watch: true, unit: crossings }
      testPattern: { address: 0x21, value: 0 }
  - { name: A01-E02, kind: endcap, slid: 2, host: 127.0.0.1, port: 24002, rbcpPort: 24102, registers: *sector-logic }
  - { name: A01-F01, kind: forward, slid: 3, host: 127.0.0.1, port: 24003, rbcpPort: 24103, registers: *sector-logic }
busy:
  line: { host: 127.0.0.1, port: 24100, address: 0x10 }
