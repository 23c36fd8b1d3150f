version: 1
name: Michigan
groups: [us]
patterns:
  - "AAA 9999"
  - "9AA A99"
  - "AAA 999"
