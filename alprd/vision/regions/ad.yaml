version: 1
name: Andorra
groups: [eu]
patterns:
  - "A 9999"
