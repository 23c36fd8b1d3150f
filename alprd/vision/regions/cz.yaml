version: 1
name: Czechia
groups: [eu]
patterns:
  - "[1-9]A9 9999"
  - "[1-9]AA 9999"
  - "[E][L]9 99AA"
  - "AA{1,2} 99 99"
