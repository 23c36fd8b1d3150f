version: 1
name: Argentina
groups: [mercosur]
patterns:
  - "AA 999 AA"
  - "AAA 999"
  - "A99 9AAA"
