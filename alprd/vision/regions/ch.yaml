version: 1
name: Switzerland
groups: [eu]
patterns:
  - "AA [1-9]9{2,5}"
