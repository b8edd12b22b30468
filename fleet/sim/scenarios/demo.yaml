# A dozen rovers over three hops, with missions, a flat battery, a slipping wheel and a lander.
rovers: 12
duration: 1h
day: 4h
fence_radius: 1500
layout: {radius: 1100, hops: 3}
place:
  - {rover: 1, east: 260, north: 240}
  - {rover: 2, east: -330, north: 130}
  - {rover: 3, east: 90, north: -360}
  - {rover: 4, east: 640, north: 420}
  - {rover: 5, east: -690, north: 380}
  - {rover: 6, east: 470, north: -160}
  - {rover: 7, east: -420, north: -250, charge: 14}
  - {rover: 8, east: -40, north: 480}
  - {rover: 9, east: 480, north: -590}
  - {rover: 10, east: 1010, north: 160}
  - {rover: 11, east: -880, north: -90}
  - {rover: 12, east: 250, north: 850}
air: {range: 560, loss: 0.02, corruption: 0.005, duplicates: 0.002, other_fleet: 2}
vehicle: {speed: 3, reading_time: 3s, charge_time: 1h}
missions: {open: 4, radius: 800, spread: 90, teams: 0.2, photos: 0.3}
commands: {every: 3m}
faults:
  - {at: 4m35s, alert: 5, for: 90s}
lander: {at: 4m10s, height: 180, fail_after: 18s}
