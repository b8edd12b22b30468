# Every later release must read this file, and to the same missions as version1.csv.
version: 1
name: delta front
priority: 7
confidence: 0.95
rovers: 2
tasks:
  - {lat: 18.45, lon: 77.40, experiment: thermometer}
  - {lat: 18.47, lon: 77.38, experiment: photo, params: wide, repetitions: 1}
---
name: crête sud
confidence: 0.999
named_rovers: [3, 7]
outside_fence: true
tasks:
  - lat: 18.3125
    lon: 77.61
    experiment: thermometer
