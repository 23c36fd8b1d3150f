version: 1
name: Uruguay
groups: [mercosur]
patterns:
  - "AAA 9999"
