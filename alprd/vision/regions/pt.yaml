version: 1
name: Portugal
groups: [eu]
patterns:
  - "AA 99 AA"
  - "99 AA 99"
  - "99 99 AA"
  - "AA 99 99"
