# A dozen rovers on a mesh, with missions, a flat battery, a slipping wheel and a lander.
rovers: 12
duration: 1h
day: 4h
fence_radius: 1300
layout: {radius: 900, hops: 2}
place:
  - {rover: 1, east: 330, north: 60}
  - {rover: 2, east: -330, north: 130}
  - {rover: 3, east: 90, north: -360}
  - {rover: 4, east: -700, north: 480}
  - {rover: 5, east: 760, north: -330}
  - {rover: 6, east: -40, north: 720}
  - {rover: 7, east: -160, north: -120, charge: 14}
  - {rover: 8, east: 400, north: 380, relay: true}
  - {rover: 9, east: 400, north: -380, relay: true}
  - {rover: 10, east: -400, north: -380, relay: true}
  - {rover: 11, east: -400, north: 380, relay: true}
  - {rover: 12, east: 960, north: 520, relay: true}
air: {range: 640, loss: 0.02, corruption: 0.005, duplicates: 0.002, other_fleet: 2}
vehicle: {speed: 3, reading_time: 3s, charge_time: 1h}
missions: {open: 4, radius: 850, spread: 120, teams: 0.2, photos: 0.3}
commands: {every: 3m}
faults:
  - {at: 4m35s, alert: 5, for: 90s}
lander: {at: 4m10s, height: 180, fail_after: 18s}
