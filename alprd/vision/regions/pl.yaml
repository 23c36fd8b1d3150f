version: 1
name: Poland
groups: [eu]
patterns:
  - "AA 99999"
  - "AA 9999A"
  - "AA 999AA"
  - "AA 9A999"
  - "AA 9AA99"
  - "AAA 99999"
  - "AAA 9999A"
  - "AAA 999AA"
  - "AAA XX99"
  - "AAA 99XX"
  - "AAA 9AA9"
  - "AAA A99A"
