version: 1
name: Monaco
groups: [eu]
patterns:
  - "X999"
