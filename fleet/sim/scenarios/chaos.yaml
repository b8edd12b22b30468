# Everything goes wrong at once. The protocol's promises must hold all the same.
rovers: 8
duration: 12m
day: 2h
fence_radius: 900
layout: {radius: 700, hops: 3}
air: {range: 400, loss: 0.15, corruption: 0.05, duplicates: 0.05, delay: 40ms, jitter: 150ms, other_fleet: 2, noise_every: 20s, echo: true}
vehicle: {speed: 8, reading_time: 2s, memory: 16000, charge_time: 30m}
missions: {open: 4, radius: 600, spread: 60, teams: 0.4, photos: 0.25, meddle_every: 90s}
commands: {every: 15s}
earth: {delay: 4s}
random_faults:
  {deaths: 2, reboots: 8, restarts: 3, storms: 3, holds: 2, wipes: 2, restores: 1, swaps: 2, earth_wipes: 2, clock_moves: 3,
   recordings: 1, corrupt_serials: 1, other_stations: 2}
calm: 3m
