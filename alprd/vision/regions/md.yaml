version: 1
name: Moldova
groups: [eu]
patterns:
  - "AAA 999"
  - "A{1,2} AA 999"
