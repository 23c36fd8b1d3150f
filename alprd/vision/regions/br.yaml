version: 1
name: Brazil
groups: [mercosur]
patterns:
  - "AAA 9999"
  - "AAA9A99"
