# Every later release must read this file to the same settings.
version: 1
name: north camp
station: {lat: -23.5, lon: 133.25, body: earth}
fence: [[-23.6, 133.2], [-23.6, 133.4], [-23.4, 133.4], [-23.4, 133.2]]
rovers: {7: {name: Juniper}, 12: Mélèze}
link: {address: /dev/ttyUSB0, radio: sik, baud: 115200, mtu: 250, dtr: false, rts: true}
limits:
  charge: {warning_low: 25.5}
  internal_temp: {critical_low: off, hysteresis: 1, persistence: 3}
  ambient_temp: off
  wind: off
  light: {warning_low: 200, warning_high: 90000, critical_high: 100000}
subsystems:
  1:
    name: drive
    codes:
      0: fine
      3: {name: wheel slip, severity: warning}
timers: {status: 30s, discover: 10m, tries: 6, queries: 4}
dispatch: {min_charge: 45, speed: 0.5, reading_time: 1m30s, slack: 1h, relays: [8, 9]}
experiments:
  1: {fault_rate: 0.1}
  2: off
  3: {name: barometer, numeric: true, unit: Pa, min: 400, max: 1200, tolerance: 5, fault_rate: 0.02}
  4: panorama
earth:
  link: {address: "tcp://127.0.0.1:9000"}
  windows:
    - {start: 2027-03-01T14:00:00+02:00, length: 10m, every: 2h}
  repeat: 20s
console: {theme: light, ascii: true, bell: true}
theme: light
capture_size: 64MiB
