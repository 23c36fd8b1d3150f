version: 1
name: Yukon
groups: [ca]
patterns:
  - "AAA99"
