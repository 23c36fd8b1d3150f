version: 1
name: Nunavut
groups: [ca]
patterns:
  - "999 999"
