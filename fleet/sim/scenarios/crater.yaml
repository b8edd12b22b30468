# A crater 12 km across with the station in the middle. Radios reach 100 m, so results come home on wheels.
rovers: 50
duration: 72h
layout: {radius: 45, hops: 1}
air: {range: 100, loss: 0.03, corruption: 0.01, duplicates: 0.005, other_fleet: 2}
vehicle: {speed: 1, reading_time: 30s, endurance: 40000, charge_time: 4h, memory: 40000, min_charge: 55}
missions: {open: 25, total: 120, radius: 6000, spread: 300, teams: 0.4, photos: 0.25}
random_faults: {deaths: 8, within: 14h}
