version: 1
name: Greece
groups: [eu]
patterns:
  - "[ABEHIKMNOPTXYZ]{3} [1-9]9{2,3}"
