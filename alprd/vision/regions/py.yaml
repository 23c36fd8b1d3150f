version: 1
name: Paraguay
groups: [mercosur]
patterns:
  - "AAAA 999"
  - "999 AAAA"
  - "AAA 999"
