version: 1
name: patrol
start: 2027-03-01 11:00 +02:00
every: 6h
tasks:
  - {lat: 18.40, lon: 77.5}
  - {lat: 18.41, lon: 77.5, experiment: photo}
