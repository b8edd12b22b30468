# Healthy rovers parked within easy reach of the station, waiting to be told what to do.
rovers: 6
duration: 10m
layout: {radius: 120, hops: 1}
air: {range: 20000, other_fleet: 2}
vehicle: {speed: 5, reading_time: 1s, endurance: 100000, charge_time: 20m}
