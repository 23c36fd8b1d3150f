version: 1
name: Kosovo
groups: [eu]
patterns:
  - "[0][1-7] 999 AA"
