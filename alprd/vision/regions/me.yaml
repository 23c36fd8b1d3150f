version: 1
name: Montenegro
groups: [eu]
patterns:
  - "AA AA999"
