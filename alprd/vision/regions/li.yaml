version: 1
name: Liechtenstein
groups: [eu]
patterns:
  - "[F][L] 9{3,5}"
