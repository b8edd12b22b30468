# Fifty rovers spread over three hops on a lossy channel, with a steady flow of commands.
rovers: 50
duration: 24h
layout: {radius: 1350, hops: 3}
air: {range: 500, loss: 0.1}
commands: {every: 1m}
