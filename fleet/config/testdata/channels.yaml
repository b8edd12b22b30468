packets:
  130:
    name: soil
    every: 30s
    fields:
      - {name: moisture, bits: 10, scale: 10, unit: "%"}
      - {name: soil_temp, bits: 12, offset: 100, scale: 10, unit: °C, optional: true}
      - {name: probe, bits: 2, states: [stowed, moving, down, {name: jammed, severity: critical}]}
      - {name: current, type: f32le, unit: A}
limits:
  moisture: {warning_low: 10}
  voltage: {critical_low: 10.5 V}
actions:
  1: {name: lights, fields: [{name: level, bits: 7, min: 0, max: 100}]}
  2: horn
console:
  columns: [Moisture, voltage]
