# The station's config for rover.ino.
packets:
  130:
    name: body
    every: 10s
    fields:
      - {name: lamp, type: u8, max: 100, unit: "%"}
      - {name: motors, type: u8, states: [stopped, running]}
actions:
  1: {name: lights, fields: [{name: level, bits: 7, max: 100, unit: "%"}]}
